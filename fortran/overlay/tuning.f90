!> The overlay form with its constants as an argument, wrapped by f2py, so that training can try many
!> without compiling. constants is a material_model, component after component.

!> Integrates strain paths from the virgin state. If wanted, it also runs back along each path, for the
!> exact gradient of the misfit. A path adds sum(weight*norm(stress - target)**power)**outer to that.
!> It returns the move of the modes in each step. If warm, it starts from those that an earlier call returned.
subroutine roll_out(constants, ends, increments, targets, weights, power, outer, wanted, warm, moves, &
                    stresses, gradient, peaks, nconstants, nmoves, npaths, nsteps, ncomponents, npeaks)
  use khymnna_adjoint, only: taped_step, sensitivity, no_sensitivity, step_back
  use khymnna_modes, only: mode_state
  use khymnna_numbers, only: wp
  use khymnna_settings, only: nunits, nmodes, hardens
  use khymnna_step, only: take_step
  use khymnna_units, only: material_model, unit_state
  implicit none
  !f2py threadsafe
  integer, intent(in) :: nconstants, nmoves, npaths, nsteps, ncomponents, npeaks, wanted, warm
  integer, intent(in) :: ends(npaths)  ! the last step of each path
  double precision, intent(in) :: constants(nconstants), power, outer, weights(nsteps)
  double precision, intent(in) :: increments(ncomponents, nsteps), targets(ncomponents, nsteps)
  double precision, intent(inout) :: moves(nmoves, nsteps)
  double precision, intent(out) :: stresses(ncomponents, nsteps), gradient(nconstants)
  double precision, intent(out) :: peaks(npeaks)  ! the largest growth of each unit
  type(material_model) :: model, by_model
  type(taped_step), allocatable :: tape(:)
  integer :: path, first

  model = transfer(constants, model)
  gradient = 0
  by_model = transfer(gradient, model)
  peaks = 0
  allocate (tape(maxval(ends - [0, ends(:npaths - 1)])))
  first = 0
  do path = 1, npaths
    call run_forward(first, ends(path) - first)
    if (wanted /= 0) call run_back(first, ends(path) - first)
    first = ends(path)
  end do
  gradient = transfer(by_model, gradient)

contains

  subroutine run_forward(first, count)
    integer, intent(in) :: first, count
    type(unit_state) :: units
    type(mode_state) :: modes
    real(wp) :: energy
    integer :: i

    units = unit_state(0.0_wp, 0.0_wp)
    modes = mode_state(0.0_wp, 0.0_wp)
    do i = 1, count
      associate (t => tape(i))
        t%move = [-modes%amplitude, increments(:, first + i)]
        t%old_growth = units%growth
        if (warm /= 0) then
          call take_step(model, increments(:, first + i), .true., units, modes, stresses(:, first + i), energy, &
                         t%r, t%stiffness, t%outcome, moves(:nmodes, first + i))
        else
          call take_step(model, increments(:, first + i), .true., units, modes, stresses(:, first + i), energy, &
                         t%r, t%stiffness, t%outcome)
        end if
        t%move(:nmodes) = t%move(:nmodes) + modes%amplitude
        moves(:nmodes, first + i) = t%move(:nmodes)
        units%stress = t%r%new%stress
        if (hardens) units%growth = t%r%new%growth
      end associate
    end do
    peaks(:nunits) = max(peaks(:nunits), units%growth)
  end subroutine run_forward

  subroutine run_back(first, count)
    integer, intent(in) :: first, count
    type(sensitivity) :: by
    real(wp) :: errors(ncomponents, count), squares(count), factors(count)
    integer :: i

    errors = stresses(:, first + 1:first + count) - targets(:, first + 1:first + count)
    squares = sum(errors**2, dim=1)
    factors = weights(first + 1:first + count)*squares**(power/2 - 1)
    factors = power*outer*(dot_product(factors, squares) + tiny(outer))**(outer - 1)*factors
    by = no_sensitivity
    do i = count, 1, -1
      call step_back(model, tape(i), factors(i)*errors(:, i), by, by_model)
    end do
  end subroutine run_back

end subroutine roll_out
