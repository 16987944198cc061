!> Between Abaqus's components (11, 22, 12, with engineering shear strain, in its current axes) and
!> Mandel components in the axes of the cell.
module khymnna_components
  use khymnna_algebra, only: wp, ncomp, times
  implicit none
  private
  public :: stress_basis, strain_basis, rotation_angle, voigt_stiffness

  real(wp), parameter :: h = sqrt(0.5_wp)

contains

  !> Takes a Voigt stress to Mandel components. Its transpose takes a Mandel strain back.
  pure function stress_basis(angle) result(basis)
    real(wp), intent(in) :: angle  !< of the cell's first axis
    real(wp) :: basis(ncomp, ncomp)

    basis = strain_basis(angle)
    basis(:, 3) = 2*basis(:, 3)
  end function stress_basis

  !> Takes a Voigt strain to Mandel components. Its transpose takes a Mandel stress back.
  pure function strain_basis(angle) result(basis)
    real(wp), intent(in) :: angle
    real(wp) :: basis(ncomp, ncomp), c, s

    c = h
    s = 0
    if (abs(angle) > 0) then
      c = h*cos(2*angle)
      s = h*sin(2*angle)
    end if
    basis(:, 1) = [h, c, -s]
    basis(:, 2) = [h, -c, s]
    basis(:, 3) = [0.0_wp, s, c]
  end function strain_basis

  pure function voigt_stiffness(basis, stiffness)
    real(wp), intent(in) :: basis(ncomp, ncomp)  !< from strain_basis
    real(wp), intent(in) :: stiffness(ncomp, ncomp)  !< in Mandel components
    real(wp) :: voigt_stiffness(ncomp, ncomp)
    integer :: j

    do j = 1, ncomp
      voigt_stiffness(:, j) = times(times(stiffness, basis(:, j)), basis)
    end do
  end function voigt_stiffness

  !> The in-plane angle of Abaqus's DROT.
  pure real(wp) function rotation_angle(rotation)
    real(wp), intent(in) :: rotation(3, 3)

    rotation_angle = 0
    if (abs(rotation(2, 1)) > 0 .or. rotation(1, 1) < 0) rotation_angle = atan2(rotation(2, 1), rotation(1, 1))
  end function rotation_angle

end module khymnna_components
