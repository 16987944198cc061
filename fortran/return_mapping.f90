!> Elastic predictor and plastic corrector of one small step, and its exact derivative.
module khymnna_return_mapping
  use khymnna_algebra, only: wp, ncomp, norm, times
  use khymnna_backward_euler, only: plastic_problem, iterate, respond, solve_linearised, plastic_step
  use khymnna_material, only: material_model, plastic_response, newton
  use khymnna_root_finding, only: solve_by_newton, solve_by_regula_falsi
  implicit none
  private
  public :: return_to_surface, vary_return, elastic, plastic, failed

  integer, parameter :: elastic = 0, plastic = 1, failed = 2  !< outcomes, from best to worst

  !> Above what the solvers leave, so that a point on the yield surface stays put.
  real(wp), parameter :: yield_tolerance = 1.0e-9_wp

contains

  pure subroutine return_to_surface(model, weights, problem, nearby_stress, x, outcome)
    type(material_model), intent(in) :: model
    real(wp), intent(in) :: weights(*)
    type(plastic_problem), intent(in) :: problem
    real(wp), intent(in) :: nearby_stress(ncomp)  !< an admissible stress: the one before the step
    type(iterate), intent(out) :: x  !< the solution, if the outcome is plastic
    integer, intent(out) :: outcome
    type(plastic_response) :: trial
    real(wp) :: strain_step
    logical :: converged

    ! 1. Clearly inside: no network is needed.
    outcome = elastic
    if (sum((problem%trial_stress/model%extent)**2) <= model%safe_radius**2) return

    ! 2. Inside by the yield function.
    call respond(model, weights, problem%trial_stress, problem%old_hardening, .true., trial)
    if (trial%yield <= yield_tolerance) return

    ! 3. Return. Newton starts as if the whole step were plastic, which is exact at the limit load.
    strain_step = norm(plastic_step(problem, nearby_stress))
    converged = .false.
    if (model%solver == newton) then
      x%stress = nearby_stress
      x%dkappa = strain_step
      call solve_by_newton(model, weights, problem, x, converged)
      converged = converged .and. x%descent > 0  ! otherwise it is not the first root
    end if
    if (.not. converged) then
      strain_step = max(strain_step, 1.0e-6_wp*model%kappa_offset)
      call solve_by_regula_falsi(model, weights, problem, trial%yield, strain_step, x, converged)
    end if

    ! 4. Monitor the dissipation, dkappa*stress.flow, as the paper does.
    outcome = failed
    if (.not. converged) return
    if (dot_product(x%stress, x%response%flow) >= 0) outcome = plastic
  end subroutine return_to_surface

  !> How the solution x of a plastic step changes with its data.
  pure subroutine vary_return(problem, x, dtrial_strain, dhardening, dstress, dplastic_step)
    type(plastic_problem), intent(in) :: problem
    type(iterate), intent(in) :: x
    real(wp), intent(in) :: dtrial_strain(ncomp)  !< change of the plastic step at fixed stress
    real(wp), intent(inout) :: dhardening(2)  !< in: before the step; out: after it
    real(wp), intent(out) :: dstress(ncomp), dplastic_step(ncomp)
    real(wp) :: shift(2), flow_misfit(ncomp), ddkappa

    shift = dhardening + [0.0_wp, dtrial_strain(ncomp)]
    associate (r => x%response)
      flow_misfit = x%dkappa*(r%flow_by_hardening(:, 1)*shift(1) + r%flow_by_hardening(:, 2)*shift(2)) &
                    - dtrial_strain
      call solve_linearised(x, flow_misfit, dot_product(r%yield_by_hardening, shift), dstress, ddkappa)
    end associate
    dplastic_step = dtrial_strain - times(problem%compliance, dstress)
    dhardening = dhardening + [ddkappa, dplastic_step(ncomp)]
  end subroutine vary_return

end module khymnna_return_mapping
