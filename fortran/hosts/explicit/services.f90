!> What Abaqus/Explicit offers a user routine. Messages go to the .sta file.
module khymnna_services
  use khymnna_precision, only: hp
  implicit none
  private
  public :: send

  interface
    subroutine xplb_abqerr(level, text, integers, reals, words)
      import :: hp
      implicit none
      integer, intent(in) :: level, integers(*)
      character(len=*), intent(in) :: text
      real(hp), intent(in) :: reals(*)
      character(len=8), intent(in) :: words(*)
    end subroutine xplb_abqerr

    subroutine xplb_exit()
      implicit none
    end subroutine xplb_exit
  end interface

contains

  recursive subroutine send(fatal, text, integers)
    logical, intent(in) :: fatal
    character(len=*), intent(in) :: text
    integer, intent(in) :: integers(2)

    call xplb_abqerr(merge(-3, -1, fatal), text, integers, [0.0_hp], ["        "])
    if (fatal) call xplb_exit()
  end subroutine send

end module khymnna_services
