!> Networks with one hidden layer, and sigmoid output neurons as FFNET has them:
!>   y = low + span*g(bias + sum_j w_j*g(b_j + W_j.x)),  g(z) = 1/(1 + exp(-z)).
module khymnna_network
  use khymnna_algebra, only: wp
  implicit none
  private
  public :: network, ninputs, evaluate

  integer, parameter :: ninputs = 4  !< a network with fewer has zero weights on the rest
  integer, parameter :: lanes = 2  !< neurons in a block: the vector width of every 64-bit processor
  integer, parameter :: max_blocks = 256, max_outputs = 6

  !> Where a network lies in the weight table. First come bias, low and span of each output.
  !> Then each block has a row of weights for each input, the bias and each output. Zero weights pad the last block.
  type :: network
    integer :: first, blocks, outputs
  end type network

contains

  !> The outputs of a network and, if asked for, their derivatives, in one pass. A partner with the same
  !> inputs goes through each stage together with it, which hides the stages' latency. Its outputs come last.
  pure subroutine evaluate(net, weights, x, y, dy, partner)
    type(network), intent(in) :: net
    real(wp), intent(in) :: weights(*)  !< the model's weight table
    real(wp), intent(in) :: x(ninputs)
    real(wp), intent(out) :: y(*)
    real(wp), intent(out), optional :: dy(ninputs, *)  !< dy(i, k) is d y(k) by d x(i)
    type(network), intent(in), optional :: partner
    real(wp) :: hidden(lanes, 2*max_blocks), sums(lanes, 0:ninputs, max_outputs), last(max_outputs)
    type(network) :: other
    integer :: ends(max_outputs), k

    other = network(1, 0, 0)
    if (present(partner)) other = partner
    call excite(net, weights(net%first + 3*net%outputs), x, hidden)
    call excite(other, weights(other%first + 3*other%outputs), x, hidden(1, net%blocks + 1))
    call activate(net%blocks + other%blocks, hidden)
    call gather(net, weights(net%first + 3*net%outputs), hidden, present(dy), sums)
    if (present(partner)) then
      call gather(other, weights(other%first + 3*other%outputs), hidden(1, net%blocks + 1), present(dy), &
                  sums(1, 0, net%outputs + 1))
    end if

    last = 0
    do k = 1, net%outputs + other%outputs
      ends(k) = merge(net%first + 3*(k - 1), other%first + 3*(k - 1 - net%outputs), k <= net%outputs)
      last(k) = weights(ends(k)) + (sums(1, 0, k) + sums(2, 0, k))
    end do
    call activate((net%outputs + other%outputs + lanes - 1)/lanes, last)
    do k = 1, net%outputs + other%outputs
      associate (low => weights(ends(k) + 1), span => weights(ends(k) + 2))
        y(k) = low + span*last(k)
        if (present(dy)) dy(:, k) = (span*last(k)*(1 - last(k)))*(sums(1, 1:, k) + sums(2, 1:, k))
      end associate
    end do
  end subroutine evaluate

  !> What each hidden neuron receives.
  pure subroutine excite(net, w, x, hidden)
    type(network), intent(in) :: net
    real(wp), intent(in) :: w(lanes, ninputs + 1 + net%outputs, net%blocks), x(ninputs)
    real(wp), intent(out) :: hidden(lanes, net%blocks)
    integer :: b

    do b = 1, net%blocks
      hidden(:, b) = (w(:, 1, b)*x(1) + w(:, 2, b)*x(2)) + (w(:, 3, b)*x(3) + w(:, 5, b)) + w(:, 4, b)*x(4)
    end do
  end subroutine excite

  !> What each output neuron receives, in sums(:, 0, :), and its gradient. Every lane keeps its own sum, so
  !> the compiler can vectorise without reordering any arithmetic.
  pure subroutine gather(net, w, hidden, with_gradient, sums)
    type(network), intent(in) :: net
    real(wp), intent(in) :: w(lanes, ninputs + 1 + net%outputs, net%blocks), hidden(lanes, net%blocks)
    logical, intent(in) :: with_gradient
    real(wp), intent(out) :: sums(lanes, 0:ninputs, net%outputs)
    real(wp) :: slope(lanes)
    integer :: b, k

    sums = 0
    if (with_gradient) then
      do b = 1, net%blocks
        slope = hidden(:, b)*(1 - hidden(:, b))
        do k = 1, net%outputs
          sums(:, 0, k) = sums(:, 0, k) + w(:, 5 + k, b)*hidden(:, b)
          sums(:, 1, k) = sums(:, 1, k) + w(:, 5 + k, b)*(slope*w(:, 1, b))
          sums(:, 2, k) = sums(:, 2, k) + w(:, 5 + k, b)*(slope*w(:, 2, b))
          sums(:, 3, k) = sums(:, 3, k) + w(:, 5 + k, b)*(slope*w(:, 3, b))
          sums(:, 4, k) = sums(:, 4, k) + w(:, 5 + k, b)*(slope*w(:, 4, b))
        end do
      end do
    else
      do b = 1, net%blocks
        do k = 1, net%outputs
          sums(:, 0, k) = sums(:, 0, k) + w(:, 5 + k, b)*hidden(:, b)
        end do
      end do
    end if
  end subroutine gather

  !> The sigmoid, in place and without a call to exp, which would stop vectorisation.
  !> exp(z) = (P(z/16)/P(-z/16))**16 with the (5, 5) Pade polynomial P. The error stays at round-off,
  !> because the sigmoid flattens faster than the approximant drifts.
  pure subroutine activate(blocks, z)
    integer, intent(in) :: blocks
    real(wp), intent(inout) :: z(lanes, blocks)
    real(wp), parameter :: c1 = 1/32.0_wp, c2 = 1/(9*16.0_wp**2), c3 = 1/(72*16.0_wp**3)
    real(wp), parameter :: c4 = 1/(1008*16.0_wp**4), c5 = 1/(30240*16.0_wp**5)
    real(wp) :: t, square, even, odd, up, down
    integer :: b, j

    do b = 1, blocks
      do j = 1, lanes
        t = max(-40.0_wp, min(40.0_wp, z(j, b)))
        square = t*t
        even = 1 + square*(c2 + square*c4)
        odd = t*(c1 + square*(c3 + square*c5))
        up = ((((even + odd)**2)**2)**2)**2
        down = ((((even - odd)**2)**2)**2)**2
        z(j, b) = up/(up + down)
      end do
    end do
  end subroutine activate

end module khymnna_network
