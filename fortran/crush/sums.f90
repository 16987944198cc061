!> The transposes of the network's linear maps, for training.
module khymnna_sums
  use khymnna_images, only: nrows
  use khymnna_numbers, only: wp
  use khymnna_settings, only: nneurons
  implicit none
  private
  public :: add_to_outputs, add_to_hidden, add_transposed

  integer, parameter :: padded = 8*(nneurons/8 + 1)  !< the neurons and a constant, in whole vectors

contains

  !> Adds the products of neurons(:, i), or of the constant, and found(:, j) to the derivative by weight (i, j).
  pure subroutine add_to_outputs(outputs, neurons, constant, found, weights_bar)
    integer, intent(in) :: outputs
    real(wp), intent(in) :: neurons(nrows, nneurons), constant, found(nrows, outputs)
    real(wp), intent(inout) :: weights_bar(nneurons + 1, outputs)
    real(wp) :: given(padded, nrows), total(padded)
    integer :: j, row

    given = constant
    given(:nneurons, :) = transpose(neurons)
    do j = 1, outputs
      total = 0
      do row = 1, nrows
        total = total + given(:, row)*found(row, j)
      end do
      weights_bar(:, j) = weights_bar(:, j) + total(:nneurons + 1)
    end do
  end subroutine add_to_outputs

  !> Likewise for weights that take the strain, and then the constant, to the neurons.
  pure subroutine add_to_hidden(strain, constant, input_bar, weights_bar)
    real(wp), intent(in) :: strain(nrows, 6), constant, input_bar(nrows, nneurons)
    real(wp), intent(inout) :: weights_bar(7, nneurons)
    real(wp) :: given(nrows, 7), turned(nneurons + 1, 7)

    given(:, :6) = strain
    given(:, 7) = constant
    turned = 0
    call add_to_outputs(7, input_bar, 0.0_wp, given, turned)
    weights_bar = weights_bar + transpose(turned(:nneurons, :))
  end subroutine add_to_hidden

  pure subroutine add_transposed(inputs, outputs, weights, found, given)
    integer, intent(in) :: inputs, outputs  !< the first is a multiple of three
    real(wp), intent(in) :: weights(inputs + 1, outputs), found(nrows, outputs)
    real(wp), intent(inout) :: given(nrows, inputs)
    real(wp), dimension(nrows) :: first, second, third
    integer :: i, j

    do i = 1, inputs, 3
      first = given(:, i)
      second = given(:, i + 1)
      third = given(:, i + 2)
      do j = 1, outputs
        first = first + weights(i, j)*found(:, j)
        second = second + weights(i + 1, j)*found(:, j)
        third = third + weights(i + 2, j)*found(:, j)
      end do
      given(:, i) = first
      given(:, i + 1) = second
      given(:, i + 2) = third
    end do
  end subroutine add_transposed

end module khymnna_sums
