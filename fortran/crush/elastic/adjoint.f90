!> The stress of one point backwards, for training. A name that ends in _bar is the misfit's derivative by it.
module khymnna_adjoint
  use khymnna_images, only: nrows, to_rows
  use khymnna_numbers, only: wp
  use khymnna_settings, only: nneurons, nunits, memory_size
  use khymnna_step, only: network, springs, load_springs
  use khymnna_sums, only: add_to_outputs, add_to_hidden, add_transposed
  implicit none
  private
  public :: replay, replay_step, pull_back

  type :: replay
    type(springs) :: at
    real(wp) :: strain(nrows, 6)
  end type replay

contains

  pure subroutine replay_step(net, strain, increment, old, new, t)
    type(network), intent(in) :: net
    real(wp), intent(in) :: strain(6), increment(6), old(memory_size), new(memory_size)
    type(replay), intent(out) :: t

    call to_rows(net%mirror, 1, 6, strain, t%strain)
    call load_springs(net, t%strain, t%at)
  end subroutine replay_step

  !> stress_bar . stress is s times the rate of s along stress_bar. No row depends on another: only net_bar changes.
  pure subroutine pull_back(net, t, stress_bar, new_bar, old_bar, increment_bar, strain_bar, net_bar)
    type(network), intent(in) :: net
    type(replay), intent(in) :: t
    real(wp), intent(in) :: stress_bar(6), new_bar(memory_size)
    real(wp), intent(out) :: old_bar(memory_size), increment_bar(6), strain_bar(6)
    type(network), intent(inout), optional :: net_bar
    real(wp) :: way(nrows, 6), rate(nrows, nunits)
    real(wp), dimension(nrows, nneurons) :: input_rate, output_rate, input_bar
    integer :: i, h, u

    old_bar = 0
    increment_bar = 0
    strain_bar = 0
    if (.not. present(net_bar)) return
    call to_rows(net%mirror, 1, 6, stress_bar, way)
    input_rate = matmul(way, net%hidden(:6, :))
    output_rate = t%at%slope*input_rate
    do u = 1, nunits
      rate(:, u) = 0
      do i = 1, 6
        rate(:, u) = rate(:, u) + net%gain(i, u)*way(:, i)
      end do
      do h = 1, nneurons
        rate(:, u) = rate(:, u) + net%mix(h, u)*output_rate(:, h)
      end do
    end do
    input_bar = 0
    call add_transposed(nneurons, nunits, net%mix, rate, input_bar)
    input_bar = input_bar*t%at%slope + t%at%pull*t%at%curvature*input_rate

    call add_to_hidden(t%strain, 1.0_wp, input_bar, net_bar%hidden)
    call add_to_hidden(way, 0.0_wp, t%at%pull*t%at%slope, net_bar%hidden)
    call add_to_outputs(nunits, t%at%layer%output, 1.0_wp, rate, net_bar%mix)
    call add_to_outputs(nunits, output_rate, 0.0_wp, t%at%stress, net_bar%mix)
    net_bar%gain = net_bar%gain + matmul(transpose(t%strain), rate) + matmul(transpose(way), t%at%stress)
  end subroutine pull_back

end module khymnna_adjoint
