!> One increment of one point backwards, for training. A name that ends in _bar is the misfit's derivative by it.
module khymnna_adjoint
  use khymnna_images, only: nrows, nvariables, to_rows, add_from_rows, add_matrix_from_rows
  use khymnna_linear, only: solve
  use khymnna_neurons, only: differentiate
  use khymnna_numbers, only: wp
  use khymnna_settings, only: nneurons, nunits, nd => ndirections, nmodes, spring, memory_size
  use khymnna_sums, only: add_to_outputs, add_to_hidden, add_transposed
  use khymnna_units, only: network, unit_constants, unit_response, evaluate, return_radially, flow_direction, &
                           stiffness_of, pull_through_ball
  implicit none
  private
  public :: replay, replay_step, pull_back

  integer, parameter :: ngains = nd*nvariables*nunits, nballs = (nd + 1)*nunits, before_modes = nrows*nd*nunits

  type :: replay
    type(unit_constants) :: at
    type(unit_response) :: r
    real(wp) :: strain(nrows, 6), move(nrows, nvariables), normal(nrows, nd, nunits), slope(nrows, nneurons)
    real(wp) :: growth(nrows, nunits)
    real(wp) :: stiffness(nvariables, nvariables)  !< only with modes
  end type replay

contains

  !> What take_step went through, from the memory before and after.
  pure subroutine replay_step(net, strain, increment, old, new, t)
    type(network), intent(in) :: net
    real(wp), intent(in) :: strain(6), increment(6), old(memory_size), new(memory_size)
    type(replay), intent(out) :: t
    real(wp) :: by_rows(nrows, nvariables, nvariables)
    integer :: u

    call to_rows(net%mirror, 1, 6, strain, t%strain)
    call to_rows(net%mirror, 1, nvariables, [increment, new(before_modes + 1:) - old(before_modes + 1:)], t%move)
    call evaluate(net, t%strain, t%at)
    call return_radially(t%at, t%move, old, .false., t%r)
    call differentiate(t%at%layer, t%slope)
    t%growth = 2/t%at%y_root
    do u = 1, nunits
      call flow_direction(t%at, t%r, u, t%normal(:, :, u))
    end do
    if (nmodes == 0) return
    call stiffness_of(t%at, t%r, by_rows)
    t%stiffness = 0
    call add_matrix_from_rows(net%mirror, 1, nvariables, by_rows, t%stiffness)
  end subroutine replay_step

  !> From stress_bar and new_bar to the others. The weights' derivatives are added to net_bar.
  pure subroutine pull_back(net, t, stress_bar, new_bar, old_bar, increment_bar, strain_bar, net_bar)
    type(network), intent(in) :: net
    type(replay), intent(in) :: t
    real(wp), intent(in) :: stress_bar(6), new_bar(memory_size)
    real(wp), intent(out) :: old_bar(memory_size), increment_bar(6), strain_bar(6)
    type(network), intent(inout), optional :: net_bar
    real(wp) :: force_bar(nvariables), move_bar(nvariables), matrix(nmodes, nmodes), rows(nrows, 6)
    real(wp) :: gain_bar(nrows, nd, nvariables, nunits), ball_bar(nrows, nd + 1, nunits), neuron_bar(nrows, nneurons)
    integer :: k

    force_bar = 0
    force_bar(:6) = stress_bar
    if (nmodes > 0) then  ! the multipliers of their equilibrium
      call through_units(net, t, force_bar, new_bar, old_bar, move_bar, gain_bar, ball_bar)
      force_bar(7:) = -(move_bar(7:) + new_bar(before_modes + 1:))
      matrix = t%stiffness(7:, 7:)
      do k = 1, nmodes
        matrix(k, k) = matrix(k, k) + spring
      end do
      call solve(nmodes, 1, matrix, force_bar(7:))
    end if
    call through_units(net, t, force_bar, new_bar, old_bar, move_bar, gain_bar, ball_bar)
    old_bar(before_modes + 1:) = new_bar(before_modes + 1:) + spring*force_bar(7:)
    increment_bar = move_bar(:6)

    neuron_bar = 0
    call add_transposed(nneurons, ngains, net%gain, gain_bar, neuron_bar)
    call add_transposed(nneurons, nballs, net%ball, ball_bar, neuron_bar)
    neuron_bar = neuron_bar*t%slope
    rows = 0
    call add_transposed(6, nneurons, net%hidden, neuron_bar, rows)
    strain_bar = 0
    call add_from_rows(net%mirror, 1, 6, rows, strain_bar)
    if (.not. present(net_bar)) return
    call add_to_hidden(t%strain, 1.0_wp, neuron_bar, net_bar%hidden)
    call add_to_outputs(ngains, t%at%layer%output, 1.0_wp, gain_bar, net_bar%gain)
    call add_to_outputs(nballs, t%at%layer%output, 1.0_wp, ball_bar, net_bar%ball)
  end subroutine pull_back

  pure subroutine through_units(net, t, force_bar, new_bar, old_bar, move_bar, gain_bar, ball_bar)
    type(network), intent(in) :: net
    type(replay), intent(in) :: t
    real(wp), intent(in) :: force_bar(nvariables), new_bar(nrows, nd, nunits)
    real(wp), intent(out) :: old_bar(nrows, nd, nunits), move_bar(nvariables)
    real(wp), intent(out) :: gain_bar(nrows, nd, nvariables, nunits), ball_bar(nrows, nd + 1, nunits)
    real(wp) :: force_rows(nrows, nvariables), move_rows(nrows, nvariables), stress_bar(nrows, nd)
    integer :: u, d, j

    call to_rows(net%mirror, 1, nvariables, force_bar, force_rows)
    move_rows = 0
    do u = 1, nunits
      do d = 1, nd
        stress_bar(:, d) = new_bar(:, d, u)
        do j = 1, nvariables
          stress_bar(:, d) = stress_bar(:, d) + t%at%gain(:, d, j, u)*force_rows(:, j)
        end do
      end do
      call pull_through_ball(t%at, t%r, u, t%normal(:, :, u), t%growth(:, u), stress_bar, old_bar(:, :, u), &
                             ball_bar(:, :, u))
      do d = 1, nd
        do j = 1, nvariables
          gain_bar(:, d, j, u) = t%r%stress(:, d, u)*force_rows(:, j) + old_bar(:, d, u)*t%move(:, j)
          move_rows(:, j) = move_rows(:, j) + t%at%gain(:, d, j, u)*old_bar(:, d, u)
        end do
      end do
    end do
    move_bar = 0
    call add_from_rows(net%mirror, 1, nvariables, move_rows, move_bar)
  end subroutine through_units

end module khymnna_adjoint
