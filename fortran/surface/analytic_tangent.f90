!> The exact derivative, carried through all substeps.
module khymnna_tangent
  use khymnna_algebra, only: wp, ncomp
  use khymnna_material, only: material_model
  use khymnna_point, only: material_point, no_point
  use khymnna_stress_update, only: integrate
  implicit none
  private
  public :: update

contains

  !> The new state and the tangent. After a failure, point holds nothing of use.
  pure subroutine update(model, strain_increment, point, dissipation, tangent, outcome)
    type(material_model), intent(in) :: model
    real(wp), intent(in) :: strain_increment(ncomp)
    type(material_point), intent(inout) :: point
    real(wp), intent(out) :: dissipation, tangent(ncomp, ncomp)
    integer, intent(out) :: outcome
    type(material_point) :: dpoint(ncomp)
    integer :: j

    dpoint = no_point
    call integrate(model, strain_increment, point, dissipation, outcome, dpoint)
    do j = 1, ncomp
      tangent(:, j) = dpoint(j)%stress
    end do
  end subroutine update

end module khymnna_tangent
