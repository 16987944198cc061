!> The hidden layer. With a = weights . (strain, 1), the first half of the neurons give a/sqrt(1 + a**2), which
!> levels off, and the second half (a + sqrt(1 + a**2))/2, which goes on rising as a cell densifies.
module khymnna_neurons
  use khymnna_images, only: nrows
  use khymnna_numbers, only: wp
  use khymnna_settings, only: nneurons
  implicit none
  private
  public :: hidden_layer, activate, differentiate, at_rest, combine

  integer, parameter :: half = nneurons/2

  type :: hidden_layer
    real(wp) :: input(nrows, nneurons), root(nrows, nneurons)  !< a, and sqrt(1 + a**2)
    real(wp) :: output(nrows, nneurons)
  end type hidden_layer

contains

  pure subroutine activate(weights, strain, layer)
    real(wp), intent(in) :: weights(7, nneurons), strain(nrows, 6)
    type(hidden_layer), intent(out) :: layer
    integer :: h

    do h = 1, nneurons
      associate (w => weights(:, h))
        layer%input(:, h) = w(7) + w(1)*strain(:, 1) + w(2)*strain(:, 2) + w(3)*strain(:, 3) + w(4)*strain(:, 4) &
                            + w(5)*strain(:, 5) + w(6)*strain(:, 6)
      end associate
    end do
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

  pure subroutine at_rest(weights, output, slope)
    real(wp), intent(in) :: weights(7, nneurons)
    real(wp), intent(out) :: output(nneurons), slope(nneurons)
    real(wp), parameter :: no_strain(nrows, 6) = 0
    type(hidden_layer) :: layer
    real(wp) :: slopes(nrows, nneurons)

    call activate(weights, no_strain, layer)
    call differentiate(layer, slopes)
    output = layer%output(1, :)
    slope = slopes(1, :)
  end subroutine at_rest

  !> A linear map of the neurons. The last weight of each output is its constant. Two outputs share their loads.
  pure subroutine combine(outputs, weights, neurons, found)
    integer, intent(in) :: outputs
    real(wp), intent(in) :: weights(nneurons + 1, outputs), neurons(nrows, nneurons)
    real(wp), intent(out) :: found(nrows, outputs)
    real(wp) :: first(nrows), second(nrows)
    integer :: h, j, k

    do j = 1, outputs, 2
      k = min(j + 1, outputs)
      first = weights(nneurons + 1, j)
      second = weights(nneurons + 1, k)
      do h = 1, nneurons
        first = first + weights(h, j)*neurons(:, h)
        second = second + weights(h, k)*neurons(:, h)
      end do
      found(:, j) = first
      found(:, k) = second
    end do
  end subroutine combine

end module khymnna_neurons
