!> The network between two knots. A knot holds s and its derivative at rest, in place of the constant and the gain.
!> Those are what is blended, so that there is no stress at rest at any density.
module khymnna_blending
  use khymnna_knots, only: mixed
  use khymnna_neurons, only: at_rest
  use khymnna_numbers, only: wp
  use khymnna_settings, only: nneurons, nunits
  use khymnna_step, only: network
  implicit none
  private
  public :: blend_networks

contains

  pure recursive subroutine blend_networks(a, b, share, net)
    type(network), intent(in) :: a, b
    real(wp), intent(in) :: share
    type(network), intent(inout) :: net
    real(wp) :: output(nneurons), slope(nneurons)
    integer :: h, u

    net%hidden = mixed(a%hidden, b%hidden, share)
    net%mix = mixed(a%mix, b%mix, share)
    net%gain = mixed(a%gain, b%gain, share)
    call at_rest(net%hidden, output, slope)
    do u = 1, nunits
      do h = 1, nneurons
        net%mix(nneurons + 1, u) = net%mix(nneurons + 1, u) - output(h)*net%mix(h, u)
        net%gain(:, u) = net%gain(:, u) - slope(h)*net%mix(h, u)*net%hidden(:6, h)
      end do
    end do
  end subroutine blend_networks

end module khymnna_blending
