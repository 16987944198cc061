!> Networks with one hidden layer, and sigmoid output neurons as FFNET has them:
!>   y = low + span*g(bias + sum_j w_j*g(b_j + W_j.x)),  g(z) = 1/(1 + exp(-z)).
module khymnna_network
  use khymnna_numbers, only: wp
  use khymnna_settings, only: ninputs, lanes, max_blocks
  implicit none
  private
  public :: ninputs, evaluate

  integer, parameter :: max_outputs = 6

  !> Three numbers say where a network lies in the weight table. It starts with bias, low and span of each
  !> output. Then each block has a row of weights for each input, the bias and each output. A block holds two
  !> neurons, the vector width of every 64-bit processor. Zero weights pad the last block and unused inputs.
  integer, parameter :: first = 1, blocks = 2, outputs = 3

contains

  !> The outputs of a network and, if asked for, their derivatives, in one pass. A partner with the same
  !> inputs goes through each stage together with it, which hides the stages' latency. Its outputs come last.
  pure subroutine evaluate(net, weights, x, y, dy, partner)
    integer, intent(in) :: net(3)
    real(wp), intent(in) :: weights(*)  !< the model's weight table
    real(wp), intent(in) :: x(ninputs)
    real(wp), intent(out) :: y(*)
    real(wp), intent(out), optional :: dy(ninputs, *)  !< dy(i, k) is d y(k) by d x(i)
    integer, intent(in), optional :: partner(3)
    real(wp) :: hidden(lanes, 2*max_blocks + 1), last(max_outputs), sums(lanes, 0:ninputs, max_outputs)
    integer :: other(3), ends(max_outputs), k

    other = [1, 0, 0]
    if (present(partner)) other = partner
    call excite(net, weights(net(first) + 3*net(outputs)), x, hidden)
    call excite(other, weights(other(first) + 3*other(outputs)), x, hidden(1, net(blocks) + 1))
    call activate(net(blocks) + other(blocks), hidden)
    last = 0
    do k = 1, net(outputs)
      ends(k) = net(first) + 3*(k - 1)
      call gather(net, weights(net(first) + 3*net(outputs)), k, hidden, present(dy), sums(:, :, k))
    end do
    do k = net(outputs) + 1, net(outputs) + other(outputs)
      ends(k) = other(first) + 3*(k - 1 - net(outputs))
      call gather(other, weights(other(first) + 3*other(outputs)), k - net(outputs), hidden(1, net(blocks) + 1), &
                  present(dy), sums(:, :, k))
    end do
    do k = 1, net(outputs) + other(outputs)
      last(k) = weights(ends(k)) + (sums(1, 0, k) + sums(2, 0, k))
    end do
    call activate((net(outputs) + other(outputs) + lanes - 1)/lanes, last)
    do k = 1, net(outputs) + other(outputs)
      associate (low => weights(ends(k) + 1), span => weights(ends(k) + 2))
        y(k) = low + span*last(k)
        if (present(dy)) dy(:, k) = (span*last(k)*(1 - last(k)))*(sums(1, 1:, k) + sums(2, 1:, k))
      end associate
    end do
  end subroutine evaluate

  !> What each hidden neuron receives.
  pure subroutine excite(net, w, x, hidden)
    integer, intent(in) :: net(3)
    real(wp), intent(in) :: w(lanes, ninputs + 1 + net(outputs), net(blocks)), x(ninputs)
    real(wp), intent(out) :: hidden(lanes, net(blocks))
    integer :: b

    do b = 1, net(blocks)
      hidden(:, b) = (w(:, 1, b)*x(1) + w(:, 2, b)*x(2)) + (w(:, 3, b)*x(3) + w(:, 5, b)) + w(:, 4, b)*x(4)
    end do
  end subroutine excite

  !> What output neuron k receives, in sums(:, 0), and its gradient. Every lane keeps its own sums, so the compiler
  !> can vectorise without reordering any arithmetic.
  pure subroutine gather(net, w, k, hidden, with_gradient, sums)
    integer, intent(in) :: net(3), k
    real(wp), intent(in) :: w(lanes, ninputs + 1 + net(outputs), net(blocks)), hidden(lanes, net(blocks))
    logical, intent(in) :: with_gradient
    real(wp), intent(out) :: sums(lanes, 0:ninputs)
    real(wp), dimension(lanes) :: term, slope, s0, s1, s2, s3, s4
    integer :: b

    s0 = 0
    if (with_gradient) then
      s1 = 0
      s2 = 0
      s3 = 0
      s4 = 0
      do b = 1, net(blocks)
        term = w(:, 5 + k, b)*hidden(:, b)
        slope = term*(1 - hidden(:, b))
        s0 = s0 + term
        s1 = s1 + slope*w(:, 1, b)
        s2 = s2 + slope*w(:, 2, b)
        s3 = s3 + slope*w(:, 3, b)
        s4 = s4 + slope*w(:, 4, b)
      end do
      sums(:, 0) = s0
      sums(:, 1) = s1
      sums(:, 2) = s2
      sums(:, 3) = s3
      sums(:, 4) = s4
    else
      do b = 1, net(blocks)
        s0 = s0 + w(:, 5 + k, b)*hidden(:, b)
      end do
      sums(:, 0) = s0
    end if
  end subroutine gather

  !> The sigmoid, in place and without a call to exp, which would stop vectorisation.
  !> exp(z) = (P(z/16)/P(-z/16))**16 with the (5, 5) Pade polynomial P. The error stays at round-off,
  !> because the sigmoid flattens faster than the approximant drifts.
  pure subroutine activate(count, z)
    integer, intent(in) :: count  !< of blocks
    real(wp), intent(inout) :: z(lanes, count)
    real(wp), parameter :: c1 = 1/32.0_wp, c2 = 1/(9*16.0_wp**2), c3 = 1/(72*16.0_wp**3)
    real(wp), parameter :: c4 = 1/(1008*16.0_wp**4), c5 = 1/(30240*16.0_wp**5)
    real(wp) :: t, square, even, odd, up, down
    integer :: b, j

    do b = 1, count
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
