!> Between Abaqus's components (11, 22, 12, with engineering shear strain, in its current axes) and
!> Mandel components in the axes of the cell.
module khymnna_components
  use khymnna_algebra, only: wp, ncomp
  implicit none
  private
  public :: cell_axes, unturned, axes_at, rotation_angle, stress_like, strain_like
  public :: to_mandel, to_voigt, to_voigt_stiffness

  real(wp), parameter :: h = sqrt(0.5_wp)
  real(wp), parameter :: stress_like = 1, strain_like = 2  !< the Voigt shear over the tensor's

  !> Turning the axes by an angle turns (d, s) by twice that. These are its cosine and sine over sqrt(2).
  type :: cell_axes
    real(wp) :: c, s
  end type cell_axes
  type(cell_axes), parameter :: unturned = cell_axes(h, 0)

contains

  pure type(cell_axes) function axes_at(angle)
    real(wp), intent(in) :: angle

    axes_at = unturned
    if (abs(angle) > 0) axes_at = cell_axes(h*cos(2*angle), h*sin(2*angle))
  end function axes_at

  !> The in-plane angle of Abaqus's DROT.
  pure real(wp) function rotation_angle(rotation)
    real(wp), intent(in) :: rotation(3, 3)

    rotation_angle = 0
    if (abs(rotation(2, 1)) > 0 .or. rotation(1, 1) < 0) rotation_angle = atan2(rotation(2, 1), rotation(1, 1))
  end function rotation_angle

  pure subroutine to_mandel(axes, shear_factor, scale, v11, v22, v12, mandel)
    type(cell_axes), intent(in) :: axes
    real(wp), value :: shear_factor, scale, v11, v22, v12
    real(wp), intent(out) :: mandel(ncomp)

    mandel(1) = scale*h*(v11 + v22)
    mandel(2) = scale*(axes%c*(v11 - v22) + axes%s*(2/shear_factor)*v12)
    mandel(3) = scale*(axes%c*(2/shear_factor)*v12 - axes%s*(v11 - v22))
  end subroutine to_mandel

  pure subroutine to_voigt(axes, shear_factor, scale, p, d, s, voigt)
    type(cell_axes), intent(in) :: axes
    real(wp), value :: shear_factor, scale, p, d, s
    real(wp), intent(out) :: voigt(ncomp)

    voigt(1) = scale*(h*p + (axes%c*d - axes%s*s))
    voigt(2) = scale*(h*p - (axes%c*d - axes%s*s))
    voigt(3) = scale*shear_factor*(axes%s*d + axes%c*s)
  end subroutine to_voigt

  pure subroutine to_voigt_stiffness(axes, scale, mandel, voigt)
    type(cell_axes), intent(in) :: axes
    real(wp), intent(in) :: scale, mandel(ncomp, ncomp)
    real(wp), intent(out) :: voigt(ncomp, ncomp)
    real(wp) :: rows(ncomp, ncomp)
    integer :: i

    do i = 1, ncomp
      call to_voigt(axes, stress_like, scale, mandel(i, 1), mandel(i, 2), mandel(i, 3), rows(:, i))
    end do
    do i = 1, ncomp
      call to_voigt(axes, stress_like, 1.0_wp, rows(i, 1), rows(i, 2), rows(i, 3), voigt(:, i))
    end do
  end subroutine to_voigt_stiffness

end module khymnna_components
