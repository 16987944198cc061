!> Without hidden modes the units are independent of each other, and nothing is iterated.
module khymnna_modes
  use khymnna_numbers, only: wp
  use khymnna_settings, only: ncomp, nmodes
  use khymnna_stiffness, only: mp, nrows, sum_stiffness
  use khymnna_units, only: material_model, unit_state, unit_response, nvariables, return_radially
  implicit none
  private
  public :: mode_state, settle, solve

  type :: mode_state
    real(wp) :: amplitude(nmodes), influence(nmodes, ncomp)
  end type mode_state

contains

  pure recursive subroutine settle(model, increment, exact, trial, modes, r, stiffness, converged, guess)
    type(material_model), intent(in) :: model
    real(wp), intent(in) :: increment(ncomp)
    logical, intent(in) :: exact
    type(unit_state), intent(in) :: trial
    type(mode_state), intent(inout) :: modes
    type(unit_response), intent(inout) :: r
    real(mp), intent(out) :: stiffness(nrows, nvariables)
    logical, intent(out) :: converged
    real(wp), intent(in), optional :: guess(nmodes)

    r%arm = trial%stress
    call return_radially(model, trial%growth, r)
    converged = .true.
    if (exact .and. .not. present(guess)) call sum_stiffness(model, r, nvariables, stiffness)
  end subroutine settle

  pure function solve(a, load) result(x)
    real(mp), intent(in) :: a(nrows, nvariables)
    real(wp), intent(in) :: load(nmodes)
    real(wp) :: x(nmodes)

    x = load
  end function solve

end module khymnna_modes
