!> The Mandel basis of the plane: p = (11 + 22)/sqrt(2), d = (11 - 22)/sqrt(2), s = sqrt(2)*12.
!> The norm of such a vector is that of its tensor. Voigt components are 11, 22, 12.
module khymnna_mandel
  use khymnna_numbers, only: wp
  implicit none
  private
  public :: stress_like, strain_like, to_mandel, to_voigt, to_voigt_stiffness

  real(wp), parameter :: h = sqrt(0.5_wp)
  real(wp), parameter :: stress_like = 1, strain_like = 2  !< the Voigt shear over the tensor's

contains

  pure subroutine to_mandel(shear_factor, scale, voigt, mandel)
    real(wp), intent(in) :: shear_factor, scale, voigt(3)
    real(wp), intent(out) :: mandel(3)

    mandel(1) = scale*h*(voigt(1) + voigt(2))
    mandel(2) = scale*h*(voigt(1) - voigt(2))
    mandel(3) = scale*h*(3 - shear_factor)*voigt(3)
  end subroutine to_mandel

  pure subroutine to_voigt(shear_factor, scale, mandel, voigt)
    real(wp), intent(in) :: shear_factor, scale, mandel(3)
    real(wp), intent(out) :: voigt(3)

    voigt(1) = scale*h*(mandel(1) + mandel(2))
    voigt(2) = scale*h*(mandel(1) - mandel(2))
    voigt(3) = scale*h*shear_factor*mandel(3)
  end subroutine to_voigt

  !> The sums are grouped so that a symmetric matrix stays symmetric to the last bit.
  pure subroutine to_voigt_stiffness(scale, m, voigt)
    real(wp), intent(in) :: scale, m(3, 3)
    real(wp), intent(out) :: voigt(3, 3)

    voigt(1, 1) = scale/2*((m(1, 1) + m(2, 2)) + (m(1, 2) + m(2, 1)))
    voigt(2, 1) = scale/2*((m(1, 1) - m(2, 2)) + (m(1, 2) - m(2, 1)))
    voigt(3, 1) = scale/2*(m(3, 1) + m(3, 2))
    voigt(1, 2) = scale/2*((m(1, 1) - m(2, 2)) - (m(1, 2) - m(2, 1)))
    voigt(2, 2) = scale/2*((m(1, 1) + m(2, 2)) - (m(1, 2) + m(2, 1)))
    voigt(3, 2) = scale/2*(m(3, 1) - m(3, 2))
    voigt(1, 3) = scale/2*(m(1, 3) + m(2, 3))
    voigt(2, 3) = scale/2*(m(1, 3) - m(2, 3))
    voigt(3, 3) = scale/2*m(3, 3)
  end subroutine to_voigt_stiffness

end module khymnna_mandel
