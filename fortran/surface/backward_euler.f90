!> The backward-Euler equations of one plastic step, for the stress and the multiplier dkappa:
!>   plastic_step = compliance*(trial_stress - stress)
!>   hardening = old_hardening + (dkappa, shear of plastic_step)
!>   dkappa*flow(stress, hardening) - plastic_step = 0
!>   yield(stress, hardening) = 0
!> Both solvers and the consistent tangent use this one linearisation.
module khymnna_backward_euler
  use khymnna_algebra, only: wp, ncomp, multiply, inverse
  use khymnna_cut, only: surface_cut, cut_detail, cut_load, cut_yield, cut_response
  use khymnna_material, only: material_model, plastic_response
  use khymnna_response, only: respond
  implicit none
  private
  public :: plastic_problem, iterate, trial_yield, linearise, solve_linearised, find_plastic_step

  type :: plastic_problem
    real(wp) :: compliance(ncomp, ncomp), trial_stress(ncomp), old_hardening(2)
    type(surface_cut) :: cut
  end type plastic_problem

  type :: iterate
    real(wp) :: stress(ncomp), dkappa
    type(plastic_response) :: response
    type(cut_detail) :: cut
    real(wp) :: residual(ncomp)  !< of the flow rule
    real(wp) :: modulus(ncomp, ncomp)  !< inverse of the residual's derivative by the stress
    real(wp) :: normal(ncomp)  !< total derivative of the yield function by the stress
    real(wp) :: relaxation(ncomp)  !< stress lost per dkappa while the flow rule holds
    real(wp) :: reach  !< dkappa per yield function lost, while the flow rule holds
  end type iterate

contains

  pure real(wp) function trial_yield(model, problem)
    type(material_model), intent(in) :: model
    type(plastic_problem), intent(in) :: problem
    type(plastic_response) :: response

    call respond(model, problem%trial_stress, problem%old_hardening, .true., response)
    trial_yield = cut_yield(response%yield, cut_load(model, problem%cut, problem%trial_stress))
  end function trial_yield

  pure subroutine find_plastic_step(problem, stress, step)
    type(plastic_problem), intent(in) :: problem
    real(wp), intent(in) :: stress(ncomp)
    real(wp), intent(out) :: step(ncomp)

    call multiply(problem%compliance, problem%trial_stress - stress, step)
  end subroutine find_plastic_step

  !> Fill in the equations and their derivatives at x%stress and x%dkappa.
  pure subroutine linearise(model, problem, x)
    type(material_model), intent(in) :: model
    type(plastic_problem), intent(in) :: problem
    type(iterate), intent(inout) :: x
    real(wp) :: step(ncomp), jacobian(ncomp, ncomp), by_dkappa(ncomp), descent
    integer :: j

    call find_plastic_step(problem, x%stress, step)
    call respond(model, x%stress, problem%old_hardening + [x%dkappa, step(ncomp)], .false., x%response)
    call cut_response(model, problem%cut, x%stress, x%response, x%cut)
    associate (r => x%response, compliance => problem%compliance)
      x%residual = x%dkappa*r%flow - step
      do j = 1, ncomp
        jacobian(:, j) = compliance(:, j) &
                         + x%dkappa*(r%flow_by_stress(:, j) - r%flow_by_hardening(:, 2)*compliance(ncomp, j))
      end do
      x%modulus = inverse(jacobian)
      x%normal = r%yield_by_stress - r%yield_by_hardening(2)*compliance(:, ncomp)
      by_dkappa = r%flow + x%dkappa*r%flow_by_hardening(:, 1)
      call multiply(x%modulus, by_dkappa, x%relaxation)
      descent = dot_product(x%normal, x%relaxation) - r%yield_by_hardening(1)
      x%reach = 1/sign(max(abs(descent), 1.0e-30_wp), descent)
    end associate
  end subroutine linearise

  !> The change of the unknowns that cancels the given misfits in the two equations.
  pure subroutine solve_linearised(x, flow_misfit, yield_misfit, dstress, ddkappa)
    type(iterate), intent(in) :: x
    real(wp), intent(in) :: flow_misfit(ncomp), yield_misfit
    real(wp), intent(out) :: dstress(ncomp), ddkappa

    call multiply(x%modulus, flow_misfit, dstress)
    ddkappa = (yield_misfit - dot_product(x%normal, dstress))*x%reach
    dstress = -dstress - ddkappa*x%relaxation
  end subroutine solve_linearised

end module khymnna_backward_euler
