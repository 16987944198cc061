!> The working precision, and a test for numbers that no arithmetic should meet.
module khymnna_numbers
  implicit none
  private
  public :: wp, no_rotation, all_finite

  integer, parameter :: wp = kind(1.0d0)
  real(wp), parameter :: no_rotation(3, 3) = reshape([1, 0, 0, 0, 1, 0, 0, 0, 1], [3, 3])

contains

  !> False for NaN, infinity and anything beyond 2**100, whose powers would overflow.
  !> It reads the exponent bits, because comparing a NaN raises a floating-point trap.
  pure logical function all_finite(count, x)
    integer, intent(in) :: count
    real(wp), intent(in) :: x(count)
    integer, parameter :: long = selected_int_kind(18)
    integer(long) :: carries
    integer :: i

    carries = 0  ! too large an exponent carries into the twelfth bit
    do i = 1, count
      carries = ior(carries, ibits(transfer(x(i), 0_long), 52, 11) + (2048 - (1023 + 100)))
    end do
    all_finite = .not. btest(carries, 11)
  end function all_finite

end module khymnna_numbers
