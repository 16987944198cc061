!> The layout of STATEV. All zeros are the virgin state. Tensors are given in the axes of the cell.
module khymnna_state_variables
  use khymnna_algebra, only: wp, ncomp, identity, determinant, inverse
  use khymnna_components, only: unturned, strain_like, to_mandel, to_voigt, to_voigt_stiffness
  use khymnna_damage, only: has_damage, compliance_of
  use khymnna_material, only: material_model, material_point
  implicit none
  private
  public :: state_size, read_state, is_possible, write_plastic_state, write_stiffness
  public :: outside_slot, reversal_slot, angle_slot

  integer, parameter :: kappa_slot = 1, plastic_slot = 2, outside_slot = 5, reversal_slot = 6, angle_slot = 7
  integer, parameter :: damage_slot = 8, stiffness_slot = 9, crack_slot = 15
  integer, parameter :: row(6) = [1, 2, 3, 1, 1, 2], column(6) = [1, 2, 3, 2, 3, 3]

contains

  pure integer function state_size(model)
    type(material_model), intent(in) :: model

    state_size = merge(crack_slot + size(row) - 1, angle_slot, has_damage(model))
  end function state_size

  !> All of the point but its stress.
  pure subroutine read_state(model, state, strain_unit, point)
    type(material_model), intent(in) :: model
    real(wp), intent(in) :: state(*)
    real(wp), intent(in) :: strain_unit  !< the user's strain for a unit strain of the model
    type(material_point), intent(inout) :: point
    integer :: k

    call to_mandel(unturned, strain_like, 1/strain_unit, &
                   state(plastic_slot), state(plastic_slot + 1), state(plastic_slot + 2), point%plastic_strain)
    point%hardening = [state(kappa_slot)/strain_unit, point%plastic_strain(ncomp)]
    point%cracks = 0
    if (.not. has_damage(model)) return
    do k = 1, size(row)
      point%cracks(row(k), column(k)) = state(crack_slot + k - 1)
      point%cracks(column(k), row(k)) = state(crack_slot + k - 1)
    end do
  end subroutine read_state

  !> False for a state that the UMAT cannot have written, by a margin wider than round-off.
  pure logical function is_possible(model, point)
    type(material_model), intent(in) :: model
    type(material_point), intent(in) :: point
    real(wp) :: a(ncomp, ncomp)

    is_possible = point%hardening(1) >= 0
    if (.not. (is_possible .and. has_damage(model))) return
    a = point%cracks + identity/100
    is_possible = a(1, 1) > 0 .and. a(1, 1)*a(2, 2) > a(1, 2)**2 .and. determinant(a) > 0
  end function is_possible

  pure subroutine write_plastic_state(model, point, strain_unit, state)
    type(material_model), intent(in) :: model
    type(material_point), intent(in) :: point
    real(wp), intent(in) :: strain_unit
    real(wp), intent(inout) :: state(*)
    integer :: k

    state(kappa_slot) = point%hardening(1)*strain_unit
    associate (e => point%plastic_strain)
      call to_voigt(unturned, strain_like, strain_unit, e(1), e(2), e(3), state(plastic_slot))
    end associate
    if (.not. has_damage(model)) return
    do k = 1, size(row)
      state(crack_slot + k - 1) = point%cracks(row(k), column(k))
    end do
  end subroutine write_plastic_state

  !> For plotting only; these slots are never read back. The scalar damage is the lost share of the
  !> stiffness's determinant, so that rupture in any one direction takes it to one.
  pure subroutine write_stiffness(model, point, modulus_unit, state)
    type(material_model), intent(in) :: model
    type(material_point), intent(in) :: point
    real(wp), intent(in) :: modulus_unit
    real(wp), intent(inout) :: state(*)
    real(wp) :: compliance(ncomp, ncomp), stiffness(ncomp, ncomp)
    integer :: k

    compliance = compliance_of(model, point%cracks)
    state(damage_slot) = 1 - determinant(model%compliance)/determinant(compliance)
    call to_voigt_stiffness(unturned, modulus_unit, inverse(compliance), stiffness)
    do k = 1, size(row)
      state(stiffness_slot + k - 1) = stiffness(row(k), column(k))
    end do
  end subroutine write_stiffness

end module khymnna_state_variables
