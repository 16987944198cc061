!> What Abaqus/Standard offers a user routine. Messages go to the .msg file.
module khymnna_services
  use khymnna_numbers, only: wp
  implicit none
  private
  public :: send

  interface
    subroutine stdb_abqerr(level, text, integers, reals, words)
      import :: wp
      implicit none
      integer, intent(in) :: level, integers(*)
      character(len=*), intent(in) :: text
      real(wp), intent(in) :: reals(*)
      character(len=8), intent(in) :: words(*)
    end subroutine stdb_abqerr

    subroutine xit()
      implicit none
    end subroutine xit
  end interface

contains

  recursive subroutine send(fatal, text, integers)
    logical, intent(in) :: fatal
    character(len=*), intent(in) :: text
    integer, intent(in) :: integers(2)

    call stdb_abqerr(merge(-3, -1, fatal), text, integers, [0.0_wp], ["        "])
    if (fatal) call xit()
  end subroutine send

end module khymnna_services
