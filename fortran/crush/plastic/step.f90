!> One increment of a cell that yields. Its memory is the stress of every unit of every image, and then the modes.
module khymnna_step
  use khymnna_images, only: nrows, npasses, nvariables, to_rows, add_from_rows, add_matrix_from_rows
  use khymnna_modes, only: settle, condense
  use khymnna_numbers, only: wp
  use khymnna_settings, only: npoints, nimages, nunits, ndirections, nmodes, spring, memory_size
  use khymnna_units, only: network, unit_constants, unit_response, evaluate, return_radially, stiffness_of, drift_of
  implicit none
  private
  public :: network, yields, take_step

  logical, parameter :: yields = .true.
  integer, parameter :: nstresses = ndirections*nunits, before_modes = nimages*nstresses

contains

  !> The stress's whole derivative is stiffness, by the increment, plus drift, by the strain that the network sees.
  pure recursive subroutine take_step(net, strain, increment, elastic, old, new, stress, stored, dissipated, &
                                      stiffness, drift)
    type(network), intent(in) :: net
    real(wp), intent(in) :: strain(npoints, 6), increment(npoints, 6), old(npoints, memory_size)
    logical, intent(in) :: elastic  !< no unit may yield
    real(wp), intent(out) :: new(npoints, memory_size), stress(npoints, 6), stored(npoints), dissipated(npoints)
    real(wp), intent(out), optional :: stiffness(npoints, 6, 6), drift(npoints, 6, 6)  !< drift only with stiffness
    type(unit_constants) :: at
    type(unit_response) :: r
    real(wp) :: move(npoints, nvariables), amplitudes(npoints, nvariables), rows(nrows, nvariables)
    real(wp) :: units(nrows, nstresses), by_rows(nrows, nvariables, nvariables)
    real(wp) :: by_move(npoints, nvariables, nvariables), by_strain(npoints, nvariables, 6)
    integer :: pass, k

    move = 0
    move(:, :6) = increment
    amplitudes = 0
    amplitudes(:, 7:) = old(:, before_modes + 1:)
    stress = 0
    stored = 0
    dissipated = 0
    if (present(stiffness)) by_move = 0
    if (present(drift)) by_strain = 0
    do pass = 1, npasses
      call to_rows(net%mirror, pass, 6, strain, rows)
      call evaluate(net, rows, at)
      call fetch(pass, old, units)
      call settle(net, at, units, amplitudes, elastic, move)
      call to_rows(net%mirror, pass, nvariables, move, rows)
      call return_radially(at, rows, units, elastic, r)
      call put_back(pass, r%stress, new)
      call add_from_rows(net%mirror, pass, 6, r%force, stress)
      do k = 0, nrows - 1, npoints
        stored = stored + r%stored(k + 1:k + npoints)
        dissipated = dissipated + r%dissipated(k + 1:k + npoints)
      end do
      if (present(stiffness)) then
        call stiffness_of(at, r, by_rows)
        call add_matrix_from_rows(net%mirror, pass, nvariables, by_rows, by_move)
      end if
      if (present(drift)) then
        call drift_of(net, at, rows, r, by_rows)
        call add_matrix_from_rows(net%mirror, pass, 6, by_rows, by_strain)
      end if
    end do
    new(:, before_modes + 1:) = amplitudes(:, 7:) + move(:, 7:)
    if (nmodes > 0) stored = stored + spring*sum(new(:, before_modes + 1:)**2)/2  ! there is only one point then
    if (present(stiffness)) call condense(by_move, by_move, stiffness)
    if (present(drift)) call condense(by_move, by_strain, drift)
  end subroutine take_step

  pure subroutine fetch(pass, memory, units)
    integer, intent(in) :: pass
    real(wp), intent(in) :: memory(nrows, npasses, nstresses)
    real(wp), intent(out) :: units(nrows, nstresses)

    units = memory(:, pass, :)
  end subroutine fetch

  pure subroutine put_back(pass, units, memory)
    integer, intent(in) :: pass
    real(wp), intent(in) :: units(nrows, nstresses)
    real(wp), intent(inout) :: memory(nrows, npasses, nstresses)

    memory(:, pass, :) = units
  end subroutine put_back

end module khymnna_step
