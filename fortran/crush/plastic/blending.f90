!> The network between two knots. In place of each output's constant, a knot holds the output's value at rest.
!> That is what is blended, so that the virgin stiffness does not feel the neurons' curvature.
module khymnna_blending
  use khymnna_images, only: nvariables
  use khymnna_knots, only: mixed
  use khymnna_neurons, only: at_rest
  use khymnna_numbers, only: wp
  use khymnna_settings, only: nneurons, nunits, ndirections
  use khymnna_units, only: network
  implicit none
  private
  public :: blend_networks

contains

  pure recursive subroutine blend_networks(a, b, share, net)
    type(network), intent(in) :: a, b
    real(wp), intent(in) :: share
    type(network), intent(inout) :: net
    real(wp) :: output(nneurons), slope(nneurons)

    net%hidden = mixed(a%hidden, b%hidden, share)
    net%gain = mixed(a%gain, b%gain, share)
    net%ball = mixed(a%ball, b%ball, share)
    net%radius = mixed(a%radius, b%radius, share)
    call at_rest(net%hidden, output, slope)
    call find_constants(ndirections*nvariables*nunits, output, net%gain)
    call find_constants((ndirections + 1)*nunits, output, net%ball)
  end subroutine blend_networks

  pure subroutine find_constants(outputs, neurons, weights)
    integer, intent(in) :: outputs
    real(wp), intent(in) :: neurons(nneurons)
    real(wp), intent(inout) :: weights(nneurons + 1, outputs)
    integer :: h

    do h = 1, nneurons
      weights(nneurons + 1, :) = weights(nneurons + 1, :) - neurons(h)*weights(h, :)
    end do
  end subroutine find_constants

end module khymnna_blending
