!> A cell that stays elastic stores an energy of the stretch alone, so every closed loop gives back all its work:
!>   energy = the sum over all images of s.s/2,  s = gain*strain + mix*(neurons, 1)
!> The energy is never negative, and s is zero at rest.
module khymnna_step
  use khymnna_images, only: nrows, npasses, to_rows, add_from_rows, add_matrix_from_rows
  use khymnna_neurons, only: hidden_layer, activate, differentiate, combine
  use khymnna_numbers, only: wp
  use khymnna_settings, only: npoints, nimages, nneurons, nunits, memory_size
  implicit none
  private
  public :: network, yields, take_step, springs, load_springs

  logical, parameter :: yields = .false.

  type :: network
    real(wp) :: hidden(7, nneurons), mix(nneurons + 1, nunits), gain(6, nunits), mirror(nimages, 6, 6)
  end type network

  type :: springs
    type(hidden_layer) :: layer
    real(wp) :: slope(nrows, nneurons), curvature(nrows, nneurons)
    real(wp) :: stress(nrows, nunits), pull(nrows, nneurons)  !< s, and the energy's derivative by each neuron
  end type springs

contains

  !> As for a cell that yields. The increment and the memory play no part, and the whole derivative is stiffness.
  pure recursive subroutine take_step(net, strain, increment, elastic, old, new, stress, stored, dissipated, &
                                      stiffness, drift)
    type(network), intent(in) :: net
    real(wp), intent(in) :: strain(npoints, 6), increment(npoints, 6), old(npoints, memory_size)
    logical, intent(in) :: elastic
    real(wp), intent(out) :: new(npoints, memory_size), stress(npoints, 6), stored(npoints), dissipated(npoints)
    real(wp), intent(out), optional :: stiffness(npoints, 6, 6), drift(npoints, 6, 6)
    type(springs) :: at
    real(wp) :: rows(nrows, 6), energy(nrows), by_rows(nrows, 6, 6)
    integer :: pass, i, h, u

    new = old
    stress = 0
    stored = 0
    dissipated = 0
    if (present(stiffness)) stiffness = 0
    if (present(drift)) drift = 0
    do pass = 1, npasses
      call to_rows(net%mirror, pass, 6, strain, rows)
      call load_springs(net, rows, at)
      energy = 0
      rows = 0
      do u = 1, nunits
        energy = energy + at%stress(:, u)**2/2
        do i = 1, 6
          rows(:, i) = rows(:, i) + net%gain(i, u)*at%stress(:, u)
        end do
      end do
      do h = 1, nneurons
        do i = 1, 6
          rows(:, i) = rows(:, i) + net%hidden(i, h)*(at%pull(:, h)*at%slope(:, h))
        end do
      end do
      call add_from_rows(net%mirror, pass, 6, rows, stress)
      do i = 0, nrows - 1, npoints
        stored = stored + energy(i + 1:i + npoints)
      end do
      if (.not. present(stiffness)) cycle
      call second_derivative(net, at, by_rows)
      call add_matrix_from_rows(net%mirror, pass, 6, by_rows, stiffness)
    end do
  end subroutine take_step

  pure subroutine load_springs(net, strain, at)
    type(network), intent(in) :: net
    real(wp), intent(in) :: strain(nrows, 6)
    type(springs), intent(out) :: at
    integer :: i, h, u

    call activate(net%hidden, strain, at%layer)
    call differentiate(at%layer, at%slope, at%curvature)
    call combine(nunits, net%mix, at%layer%output, at%stress)
    at%pull = 0
    do u = 1, nunits
      do i = 1, 6
        at%stress(:, u) = at%stress(:, u) + net%gain(i, u)*strain(:, i)
      end do
      do h = 1, nneurons
        at%pull(:, h) = at%pull(:, h) + net%mix(h, u)*at%stress(:, u)
      end do
    end do
  end subroutine load_springs

  pure subroutine second_derivative(net, at, matrix)
    type(network), intent(in) :: net
    type(springs), intent(in) :: at
    real(wp), intent(out) :: matrix(nrows, 6, 6)
    real(wp) :: rate(nrows, 6), bend(nrows)
    integer :: i, j, h, u

    matrix = 0
    do u = 1, nunits
      do i = 1, 6
        rate(:, i) = net%gain(i, u)
        do h = 1, nneurons
          rate(:, i) = rate(:, i) + (net%mix(h, u)*net%hidden(i, h))*at%slope(:, h)
        end do
        do j = 1, i
          matrix(:, j, i) = matrix(:, j, i) + rate(:, i)*rate(:, j)
        end do
      end do
    end do
    do h = 1, nneurons
      bend = at%pull(:, h)*at%curvature(:, h)
      do i = 1, 6
        do j = 1, i
          matrix(:, j, i) = matrix(:, j, i) + (net%hidden(i, h)*net%hidden(j, h))*bend
        end do
      end do
    end do
    do i = 1, 6
      do j = i + 1, 6
        matrix(:, j, i) = matrix(:, i, j)
      end do
    end do
  end subroutine second_derivative

end module khymnna_step
