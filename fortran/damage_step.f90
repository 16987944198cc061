!> One small strain step of the model with damage, in two returns.
!> With W the integrity, the effective stress and the effective plastic strain W*(plastic strain)
!> obey the undamaged equations with the compliance W*compliance*W. So:
!>   1. Return at frozen damage. If that is elastic, so is the step.
!>   2. Grow the cracks by the plastic step found.
!>   3. Return again, to the surface that the cracks have shrunk.
!> Neither return softens, so the point has a solution even where the cell would snap back.
module khymnna_damage_step
  use khymnna_algebra, only: wp, ncomp, times, inverse
  use khymnna_backward_euler, only: plastic_problem, iterate, plastic_step
  use khymnna_damage, only: weakening, growth, weaken, vary_integrity, grow, vary_growth
  use khymnna_material, only: material_model, material_point
  use khymnna_return_mapping, only: return_to_surface, vary_return, elastic, plastic, failed
  implicit none
  private
  public :: step_with_damage, frozen_return, return_at_frozen_damage

  type :: frozen_return
    type(weakening) :: weak
    type(plastic_problem) :: problem
    type(iterate) :: x  !< in effective terms
    integer :: outcome
    real(wp) :: stiffness(ncomp, ncomp), stress(ncomp), plastic_step(ncomp), hardening(2)
  end type frozen_return

contains

  !> Arguments as for step_without_damage. A step that fails changes nothing.
  pure subroutine step_with_damage(model, weights, strain_step, dstrain_step, point, outcome, dpoint)
    type(material_model), intent(in) :: model
    real(wp), intent(in) :: weights(*), strain_step(ncomp), dstrain_step(ncomp, ncomp)
    type(material_point), intent(inout) :: point
    integer, intent(out) :: outcome
    type(material_point), intent(inout), optional :: dpoint(ncomp)
    type(frozen_return) :: first, second
    type(growth) :: g
    type(material_point) :: dfirst
    real(wp) :: trial_strain(ncomp), dtrial_strain(ncomp)
    integer :: j

    call weaken(model, point%cracks, first%weak)
    trial_strain = times(first%weak%compliance, point%stress) + strain_step
    call return_at_frozen_damage(model, weights, trial_strain, point%hardening, &
                                 times(first%weak%concentration, point%stress), first)
    outcome = first%outcome
    if (outcome == plastic) then
      call grow(model, weights, first%weak, first%plastic_step, first%hardening(1), g)
      call weaken(model, point%cracks + g%cracks, second%weak)
      call return_at_frozen_damage(model, weights, trial_strain, point%hardening, first%x%stress, second)
      outcome = max(outcome, second%outcome)
    end if
    if (outcome == failed) return

    if (present(dpoint)) then
      do j = 1, ncomp
        dtrial_strain = times(first%weak%compliance, dpoint(j)%stress) + dstrain_step(:, j) &
                        + model%crack_compliance*times(dpoint(j)%cracks, point%stress)
        dfirst = dpoint(j)
        call vary_frozen_return(model, first, dtrial_strain, dfirst)
        if (outcome == elastic) then
          dpoint(j) = dfirst
        else
          dpoint(j)%cracks = dpoint(j)%cracks &
                             + vary_growth(first%weak, g, dfirst%plastic_strain, dfirst%hardening(1), dfirst%cracks)
          call vary_frozen_return(model, second, dtrial_strain, dpoint(j))
        end if
      end do
    end if

    if (outcome == elastic) then
      point%stress = first%stress
    else
      point%stress = second%stress
      point%plastic_strain = point%plastic_strain + second%plastic_step
      point%hardening = second%hardening
      point%cracks = point%cracks + g%cracks
    end if
  end subroutine step_with_damage

  pure subroutine return_at_frozen_damage(model, weights, trial_strain, hardening, nearby_stress, r)
    type(material_model), intent(in) :: model
    real(wp), intent(in) :: weights(*)
    real(wp), intent(in) :: trial_strain(ncomp)  !< the elastic strain if nothing yields
    real(wp), intent(in) :: hardening(2)  !< before the step
    real(wp), intent(in) :: nearby_stress(ncomp)  !< an admissible effective stress
    type(frozen_return), intent(inout) :: r  !< in: r%weak
    real(wp) :: step(ncomp)

    r%stiffness = inverse(r%weak%compliance)
    r%stress = times(r%stiffness, trial_strain)
    r%plastic_step = 0
    r%hardening = hardening
    r%problem%compliance = times(r%weak%integrity, times(r%weak%compliance, r%weak%integrity))
    r%problem%trial_stress = times(r%weak%concentration, r%stress)
    r%problem%old_hardening = hardening
    call return_to_surface(model, weights, r%problem, nearby_stress, r%x, r%outcome)
    if (r%outcome /= plastic) return

    step = plastic_step(r%problem, r%x%stress)
    r%stress = times(r%weak%integrity, r%x%stress)
    r%plastic_step = times(r%weak%concentration, step)
    r%hardening = hardening + [r%x%dkappa, step(ncomp)]
  end subroutine return_at_frozen_damage

  !> In: the changes of the cracks and of the old hardening, in d.
  !> Out: those of the stress, the new hardening and, as d%plastic_strain, the plastic step.
  pure subroutine vary_frozen_return(model, r, dtrial_strain, d)
    type(material_model), intent(in) :: model
    type(frozen_return), intent(in) :: r
    real(wp), intent(in) :: dtrial_strain(ncomp)
    type(material_point), intent(inout) :: d
    real(wp), dimension(ncomp) :: dstrain, shrinking, deffective_strain, deffective_stress, dstep

    dstrain = dtrial_strain - model%crack_compliance*times(d%cracks, r%stress)
    if (r%outcome == elastic) then
      d%stress = times(r%stiffness, dstrain)
      d%plastic_strain = 0
      return
    end if
    shrinking = vary_integrity(r%weak, d%cracks, r%x%stress)
    deffective_strain = times(r%weak%integrity, dstrain - times(r%weak%compliance, shrinking)) &
                        + vary_integrity(r%weak, d%cracks, r%plastic_step)
    call vary_return(r%problem, r%x, deffective_strain, d%hardening, deffective_stress, dstep)
    d%stress = times(r%weak%integrity, deffective_stress) + shrinking
    d%plastic_strain = dstrain - times(r%weak%compliance, d%stress)
  end subroutine vary_frozen_return

end module khymnna_damage_step
