!> The stress update with the model as an argument, wrapped by f2py, so that training can try many
!> weights without compiling. switches and constants list the components of material_model in order.

!> Integrates strain paths from the virgin state. A state is (stress, hardening, crack tensor).
!> With nvaried > 0, each step is also differentiated, by forward differences, with respect to the
!> first nvaried entries of the state before it and to the weights at bias_slots.
subroutine roll_out(switches, constants, weights, increments, state_steps, bias_slots, &
                    states, drivers, by_state, by_bias, failures, nweights, nsteps, npaths, nvaried, nbiases)
  use khymnna_algebra, only: wp, ncomp, times
  use khymnna_damage, only: has_damage, compliance_of
  use khymnna_damage_step, only: frozen_return, return_at_frozen_damage
  use khymnna_material, only: material_model, material_point
  use khymnna_network, only: network
  use khymnna_return_mapping, only: elastic, failed
  use khymnna_stress_update, only: integrate
  implicit none
  !f2py threadsafe
  integer, intent(in) :: nweights, nsteps, npaths, nvaried, nbiases
  integer, intent(in) :: switches(18), bias_slots(nbiases)
  double precision, intent(in) :: constants(39), weights(nweights), increments(3, nsteps, npaths)
  double precision, intent(in) :: state_steps(nvaried)
  double precision, intent(out) :: states(11, nsteps, npaths)
  double precision, intent(out) :: drivers(3, nsteps, npaths)  ! the plastic step that drives damage
  double precision, intent(out) :: by_state(nvaried, nvaried, nsteps, npaths)
  double precision, intent(out) :: by_bias(nbiases, nvaried, nsteps, npaths)
  integer, intent(out) :: failures(npaths)
  real(wp), parameter :: bias_step = 1.0e-6_wp
  type(material_model) :: model
  real(wp) :: shifted_weights(nweights), old(11), new(11), varied(11)
  integer :: path, step, k, outcome, varied_outcome

  associate (i => switches, r => constants)
    model = material_model(i(1), i(2), i(3), network(i(4), i(5), i(6)), network(i(7), i(8), i(9)), &
                           network(i(10), i(11), i(12)), reshape(r(1:9), [3, 3]), reshape(r(10:18), [3, 3]), &
                           r(19:21), r(22), r(23), r(24), i(13:15), i(16:18), r(25), r(26:32), r(33:39))
  end associate
  shifted_weights = weights
  failures = 0
  drivers = 0
  by_state = 0
  by_bias = 0
  do path = 1, npaths
    old = 0
    do step = 1, nsteps
      new = old
      outcome = failed
      if (maxval(abs(increments(:, step, path))) > 0 .and. failures(path) == 0) then
        call advance(weights, new, outcome)
        if (outcome == failed) failures(path) = failures(path) + 1
      end if
      states(:, step, path) = new
      if (nvaried > 0 .and. outcome /= failed) call differentiate()
      old = new
    end do
  end do

contains

  subroutine differentiate()
    do k = 1, nvaried
      varied = old
      varied(k) = varied(k) + state_steps(k)
      call advance(weights, varied, varied_outcome)
      if (varied_outcome /= failed) by_state(k, :, step, path) = (varied(:nvaried) - new(:nvaried))/state_steps(k)
    end do
    if (outcome == elastic) return
    do k = 1, nbiases
      varied = old
      shifted_weights(bias_slots(k)) = weights(bias_slots(k)) + bias_step
      call advance(shifted_weights, varied, varied_outcome)
      shifted_weights(bias_slots(k)) = weights(bias_slots(k))
      if (varied_outcome /= failed) by_bias(k, :, step, path) = (varied(:nvaried) - new(:nvaried))/bias_step
    end do
    if (has_damage(model)) call find_driver(point_of(old))
  end subroutine differentiate

  subroutine find_driver(point)
    type(material_point), intent(in) :: point
    type(frozen_return) :: first
    real(wp) :: trial_strain(ncomp)

    trial_strain = times(compliance_of(model, point%cracks), point%stress) + increments(:, step, path)
    call return_at_frozen_damage(model, weights, trial_strain, point%hardening, point%cracks, point%stress, first)
    drivers(:, step, path) = first%plastic_step
  end subroutine find_driver

  subroutine advance(trial_weights, state, step_outcome)
    real(wp), intent(in) :: trial_weights(nweights)
    real(wp), intent(inout) :: state(11)
    integer, intent(out) :: step_outcome
    type(material_point) :: point
    real(wp) :: dissipation

    point = point_of(state)
    call integrate(model, trial_weights, increments(:, step, path), point, dissipation, step_outcome)
    if (step_outcome == failed) return
    associate (x => point%cracks)
      state = [point%stress, point%hardening, x(1, 1), x(2, 2), x(3, 3), x(1, 2), x(1, 3), x(2, 3)]
    end associate
  end subroutine advance

  type(material_point) function point_of(z)
    real(wp), intent(in) :: z(11)

    point_of%stress = z(:ncomp)
    point_of%plastic_strain = 0
    point_of%hardening = z(4:5)
    point_of%cracks(:, 1) = [z(6), z(9), z(10)]
    point_of%cracks(:, 2) = [z(9), z(7), z(11)]
    point_of%cracks(:, 3) = [z(10), z(11), z(8)]
  end function point_of

end subroutine roll_out
