!> Messages to the .msg file. In a text, Abaqus fills each %I with the next integer.
module khymnna_messages
  use khymnna_numbers, only: wp
  implicit none
  private
  public :: warn, stop_job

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

  subroutine warn(text, first, second)
    character(len=*), intent(in) :: text
    integer, intent(in) :: first, second

    call stdb_abqerr(-1, text, [first, second], [0.0_wp], ["        "])
  end subroutine warn

  !> Callers return straight after this, in case the host does.
  subroutine stop_job(text, first, second)
    character(len=*), intent(in) :: text
    integer, intent(in) :: first, second

    call stdb_abqerr(-3, text, [first, second], [0.0_wp], ["        "])
    call xit()
  end subroutine stop_job

end module khymnna_messages
