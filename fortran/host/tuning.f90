!> The stress update with the model as an argument, wrapped by f2py, so that training can try many
!> weights without compiling. switches and constants list the components of material_model in order.

!> Integrates strain paths from the virgin state. A state is (stress, hardening, crack tensor).
!> With nvaried > 0, the first nvaried entries of each state are also differentiated: exactly by the state
!> before the step, and by forward differences by the weights at bias_slots. A path ends where a step fails.
subroutine roll_out(switches, constants, weights, increments, bias_slots, nvaried, &
                    states, drivers, by_state, by_bias, failures, nweights, nsteps, npaths, nbiases)
  use khymnna_algebra, only: wp, ncomp, times
  use khymnna_damage, only: has_damage, compliance_of
  use khymnna_damage_step, only: frozen_return, return_at_frozen_damage
  use khymnna_material, only: material_model, material_point
  use khymnna_network, only: network
  use khymnna_return_mapping, only: plastic, failed
  use khymnna_stress_update, only: integrate
  implicit none
  !f2py threadsafe
  integer, intent(in) :: nweights, nsteps, npaths, nvaried, nbiases
  integer, intent(in) :: switches(18), bias_slots(nbiases)
  double precision, intent(in) :: constants(39), weights(nweights), increments(3, nsteps, npaths)
  double precision, intent(out) :: states(11, nsteps, npaths)
  double precision, intent(out) :: drivers(3, nsteps, npaths)  ! the plastic step that drives damage
  double precision, intent(out) :: by_state(nvaried, nvaried, nsteps, npaths)
  double precision, intent(out) :: by_bias(nbiases, nvaried, nsteps, npaths)
  integer, intent(out) :: failures(npaths)
  real(wp), parameter :: bias_step = 1.0e-5_wp, zero(11) = 0
  type(material_model) :: model
  type(material_point) :: old, new, by_strain(ncomp)
  real(wp) :: shifted_weights(nweights), dissipation
  integer :: path, step, outcome

  associate (i => switches, r => constants)
    model = material_model(i(1), i(2), i(3), network(i(4), i(5), i(6)), network(i(7), i(8), i(9)), &
                           network(i(10), i(11), i(12)), reshape(r(1:9), [3, 3]), reshape(r(10:18), [3, 3]), &
                           r(19:21), 1/r(19:21), r(22), r(23), r(24), &
                           i(13:15), i(16:18), r(25), r(26:32), r(33:39))
  end associate
  shifted_weights = weights
  failures = 0
  drivers = 0
  by_state = 0
  by_bias = 0
  do path = 1, npaths
    old = point_of(zero)
    do step = 1, nsteps
      if (maxval(abs(increments(:, step, path))) > 0 .and. failures(path) == 0) call advance()
      states(:, step, path) = state_of(old)
    end do
  end do

contains

  subroutine advance()
    new = old
    if (nvaried == 0) then
      call integrate(model, weights, increments(:, step, path), new, dissipation, outcome)
    else
      by_strain = point_of(zero)
      call integrate(model, weights, increments(:, step, path), new, dissipation, outcome, by_strain)
      if (outcome /= failed) call vary_state()
      if (outcome == plastic) call vary_biases()
      if (outcome == plastic .and. has_damage(model)) call find_driver()
    end if
    if (outcome == failed) failures(path) = 1
    if (outcome /= failed) old = new
  end subroutine advance

  !> The update carries three derivatives along. Seeded with a change of state, each ends as the
  !> effect of that change plus the effect of its strain component.
  subroutine vary_state()
    type(material_point) :: point, seeded(ncomp)
    real(wp) :: seed(11), size_of(11)
    integer :: first, j, k, same_outcome

    size_of = [model%extent, model%upper(7), model%upper(7), 1.0_wp, 1.0_wp, 1.0_wp, 1.0_wp, 1.0_wp, 1.0_wp]
    do first = 0, nvaried - 1, ncomp
      do j = 1, ncomp
        seed = merge(size_of, zero, [(k, k=1, 11)] == first + j)
        seeded(j) = point_of(seed)
      end do
      point = old
      call integrate(model, weights, increments(:, step, path), point, dissipation, same_outcome, seeded)
      do j = 1, min(ncomp, nvaried - first)
        seed = (state_of(seeded(j)) - state_of(by_strain(j)))/size_of(first + j)
        by_state(first + j, :, step, path) = seed(:nvaried)
      end do
    end do
  end subroutine vary_state

  subroutine vary_biases()
    type(material_point) :: point
    real(wp) :: change(11)
    integer :: k, shifted_outcome

    do k = 1, nbiases
      point = old
      shifted_weights(bias_slots(k)) = weights(bias_slots(k)) + bias_step
      call integrate(model, shifted_weights, increments(:, step, path), point, dissipation, shifted_outcome)
      shifted_weights(bias_slots(k)) = weights(bias_slots(k))
      change = (state_of(point) - state_of(new))/bias_step
      if (shifted_outcome /= failed) by_bias(k, :, step, path) = change(:nvaried)
    end do
  end subroutine vary_biases

  subroutine find_driver()
    type(frozen_return) :: first
    real(wp) :: trial_strain(ncomp)

    trial_strain = times(compliance_of(model, old%cracks), old%stress) + increments(:, step, path)
    call return_at_frozen_damage(model, weights, trial_strain, old%hardening, old%cracks, old%stress, first)
    drivers(:, step, path) = first%plastic_step
  end subroutine find_driver

  pure function state_of(point) result(z)
    type(material_point), intent(in) :: point
    real(wp) :: z(11)

    associate (x => point%cracks)
      z = [point%stress, point%hardening, x(1, 1), x(2, 2), x(3, 3), x(1, 2), x(1, 3), x(2, 3)]
    end associate
  end function state_of

  pure type(material_point) function point_of(z)
    real(wp), intent(in) :: z(11)

    point_of%stress = z(:ncomp)
    point_of%plastic_strain = 0
    point_of%hardening = z(4:5)
    point_of%cracks(:, 1) = [z(6), z(9), z(10)]
    point_of%cracks(:, 2) = [z(9), z(7), z(11)]
    point_of%cracks(:, 3) = [z(10), z(11), z(8)]
  end function point_of

end subroutine roll_out
