!> Forward differences, as in the paper. Each one steps towards more plastic flow, so that it does
!> not unload a point that has only just yielded.
module khymnna_tangent
  use khymnna_algebra, only: wp, ncomp, identity, times
  use khymnna_contract, only: plastic
  use khymnna_material, only: material_model
  use khymnna_point, only: material_point, stiffness_of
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
    real(wp), parameter :: relative_step = 1.0e-8_wp
    type(material_point) :: start, other
    real(wp) :: step, loading(ncomp), other_dissipation
    integer :: j, other_outcome

    start = point
    call integrate(model, strain_increment, point, dissipation, outcome)
    tangent = stiffness_of(model, point)
    if (outcome /= plastic) return
    loading = times(tangent, point%plastic_strain - start%plastic_strain)
    do j = 1, ncomp
      step = sign(relative_step*model%extent(j)/model%stiffness(j, j), loading(j))
      other = start
      call integrate(model, strain_increment + step*identity(:, j), other, other_dissipation, other_outcome)
      outcome = max(outcome, other_outcome)
      tangent(:, j) = (other%stress - point%stress)/step
    end do
  end subroutine update

end module khymnna_tangent
