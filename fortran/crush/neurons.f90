!> The hidden layer. With a = weights . (strain, 1), the first half of the neurons give a/sqrt(1 + a**2), which
!> levels off, and the second half (a + sqrt(1 + a**2))/2, which goes on rising as a cell densifies.
module khymnna_neurons
  use khymnna_images, only: nrows
  use khymnna_numbers, only: wp
  use khymnna_settings, only: nneurons
  implicit none
  private
  public :: hidden_layer, activate, differentiate, combine

  integer, parameter :: half = nneurons/2

  type :: hidden_layer
    real(wp) :: input(nrows, nneurons), root(nrows, nneurons)  !< a, and sqrt(1 + a**2)
    real(wp) :: output(nrows, nneurons)
  end type hidden_layer

contains

  pure subroutine activate(weights, strain, layer)
    real(wp), intent(in) :: weights(7, nneurons), strain(nrows, 6)
    type(hidden_layer), intent(out) :: layer

    call combine(6, nneurons, weights, strain, layer%input)
    layer%root = sqrt(1 + layer%input**2)
    layer%output(:, :half) = layer%input(:, :half)/layer%root(:, :half)
    layer%output(:, half + 1:) = (layer%input(:, half + 1:) + layer%root(:, half + 1:))/2
  end subroutine activate

  !> The first and second derivatives of the outputs by a.
  pure subroutine differentiate(layer, slope, curvature)
    type(hidden_layer), intent(in) :: layer
    real(wp), intent(out) :: slope(nrows, nneurons)
    real(wp), intent(out), optional :: curvature(nrows, nneurons)
    real(wp) :: over(nrows, nneurons)

    over = 1/layer%root
    slope(:, :half) = over(:, :half)**3
    slope(:, half + 1:) = layer%output(:, half + 1:)*over(:, half + 1:)
    if (.not. present(curvature)) return
    curvature(:, :half) = -3*layer%input(:, :half)*over(:, :half)**5
    curvature(:, half + 1:) = over(:, half + 1:)**3/2
  end subroutine differentiate

  !> A linear map. The last weight of each output is its constant. Three inputs at a time spare loads and stores.
  pure subroutine combine(inputs, outputs, weights, given, found)
    integer, intent(in) :: inputs, outputs  !< the first is a multiple of three
    real(wp), intent(in) :: weights(inputs + 1, outputs), given(nrows, inputs)
    real(wp), intent(out) :: found(nrows, outputs)
    real(wp) :: total(nrows)
    integer :: i, j

    do j = 1, outputs
      total = weights(inputs + 1, j)
      do i = 1, inputs, 3
        total = total + weights(i, j)*given(:, i) + weights(i + 1, j)*given(:, i + 1) &
                + weights(i + 2, j)*given(:, i + 2)
      end do
      found(:, j) = total
    end do
  end subroutine combine

end module khymnna_neurons
