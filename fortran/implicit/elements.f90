!> The element loops of a solid cell. Strain and stress have the six components of hymnna_umat/fem/bulk_law.py:
!> the volume change, two normal deviators and three shears.
!>
!> B is mostly zeros, so a point keeps only `slopes(node, axis, 1)`, the gradients of its shape functions, and
!> `slopes(node, axis, 2)`, the row of the volume change, which is smoothed. Node zero is held.
module implicit_elements
  use, intrinsic :: iso_fortran_env, only: wp => real64, sp => real32
  implicit none
  private
  public :: wp, sp, strain_at, add_force, operator_at

  real(wp), parameter :: half = sqrt(0.5_wp), sixth = sqrt(1/6.0_wp)

contains

  !> B u.
  pure function strain_at(n, slopes, u) result(strain)
    integer, intent(in) :: n
    real(wp), intent(in) :: slopes(n, 3, 2), u(3, n)
    real(wp) :: strain(6), h(3, 3), volume(3)
    integer :: a, j

    h = 0
    volume = 0
    do a = 1, n
      do j = 1, 3
        h(:, j) = h(:, j) + u(:, a)*slopes(a, j, 1)
      end do
      volume = volume + u(:, a)*slopes(a, :, 2)
    end do
    strain = [sum(volume), sixth*(h(1, 1) + h(2, 2) - 2*h(3, 3)), half*(h(1, 1) - h(2, 2)), &
              half*(h(1, 2) + h(2, 1)), half*(h(1, 3) + h(3, 1)), half*(h(2, 3) + h(3, 2))]
  end function strain_at

  !> Adds transpose(B) s.
  pure subroutine add_force(n, slopes, s, force)
    integer, intent(in) :: n
    real(wp), intent(in) :: slopes(n, 3, 2), s(6)
    real(wp), intent(inout) :: force(n, 3)
    real(wp) :: deviator(3, 3)
    integer :: i

    deviator(:, 1) = [sixth*s(2) + half*s(3), half*s(4), half*s(5)]
    deviator(:, 2) = [half*s(4), sixth*s(2) - half*s(3), half*s(6)]
    deviator(:, 3) = [half*s(5), half*s(6), -2*sixth*s(2)]
    do i = 1, 3
      force(:, i) = force(:, i) + s(1)*slopes(:, i, 2) + deviator(1, i)*slopes(:, 1, 1) &
                    + deviator(2, i)*slopes(:, 2, 1) + deviator(3, i)*slopes(:, 3, 1)
    end do
  end subroutine add_force

  !> transpose(B), in single precision. The mean strain follows as two more nodes.
  pure subroutine operator_at(n, slopes, basis, b)
    integer, intent(in) :: n
    real(wp), intent(in) :: slopes(n, 3, 2), basis(6, 6)
    real(sp), intent(out) :: b(3, n + 2, 6)
    real(sp) :: g(3), h(3)
    integer :: a, k

    do a = 1, n
      g = real(sixth*slopes(a, :, 1), sp)
      h = real(half*slopes(a, :, 1), sp)
      b(:, a, 1) = real(slopes(a, :, 2), sp)
      b(:, a, 2) = [g(1), g(2), -2*g(3)]
      b(:, a, 3) = [h(1), -h(2), 0.0_sp]
      b(:, a, 4) = [h(2), h(1), 0.0_sp]
      b(:, a, 5) = [h(3), 0.0_sp, h(1)]
      b(:, a, 6) = [0.0_sp, h(3), h(2)]
    end do
    do k = 1, 6
      b(:, n + 1, k) = real(basis(k, :3), sp)
      b(:, n + 2, k) = real(basis(k, 4:), sp)
    end do
  end subroutine operator_at

end module implicit_elements
