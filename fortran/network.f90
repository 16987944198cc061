!> Networks with one hidden layer, and sigmoid output neurons as FFNET has them:
!>   y = low + span*g(bias + sum_j w_j*g(b_j + W_j.x)),  g(z) = 1/(1 + exp(-z)).
module khymnna_network
  use khymnna_algebra, only: wp
  implicit none
  private
  public :: network, ninputs, evaluate

  integer, parameter :: ninputs = 4  !< a network with fewer has zero weights on the rest
  integer, parameter :: lanes = 4  !< neurons come in blocks of this many, padded with zero weights
  integer, parameter :: max_blocks = 128, max_outputs = 8

  !> Where a network lies in the weight table. First come bias, low and span of each output.
  !> Then each block has a row of weights for each input, the bias and each output.
  type :: network
    integer :: first, blocks, outputs
  end type network

contains

  !> The outputs and, if asked for, their derivatives, in one pass.
  pure subroutine evaluate(net, weights, x, y, dy)
    type(network), intent(in) :: net
    real(wp), intent(in) :: weights(*)  !< the model's weight table
    real(wp), intent(in) :: x(ninputs)
    real(wp), intent(out) :: y(net%outputs)
    real(wp), intent(out), optional :: dy(ninputs, net%outputs)  !< dy(i, k) is d y(k) by d x(i)

    call propagate(net%blocks, net%outputs, weights(net%first), weights(net%first + 3*net%outputs), x, y, dy)
  end subroutine evaluate

  !> Every inner loop runs over the lanes, and every lane keeps its own sum. So the compiler can
  !> vectorise without reordering any arithmetic.
  pure subroutine propagate(blocks, outputs, ends, w, x, y, dy)
    integer, intent(in) :: blocks, outputs
    real(wp), intent(in) :: ends(3, outputs)  !< bias, low and span
    real(wp), intent(in) :: w(lanes, ninputs + 1 + outputs, blocks)
    real(wp), intent(in) :: x(ninputs)
    real(wp), intent(out) :: y(outputs)
    real(wp), intent(out), optional :: dy(ninputs, outputs)
    real(wp) :: hidden(lanes, max_blocks), last(max_outputs), slope
    real(wp), dimension(lanes) :: total, gain, by1, by2, by3, by4
    integer :: b, k

    do b = 1, blocks
      hidden(:, b) = (w(:, 1, b)*x(1) + w(:, 2, b)*x(2)) + (w(:, 3, b)*x(3) + w(:, 4, b)*x(4)) + w(:, 5, b)
    end do
    call activate(blocks, hidden)

    last = 0
    do k = 1, outputs
      total = 0
      do b = 1, blocks
        total = total + w(:, 5 + k, b)*hidden(:, b)
      end do
      last(k) = ends(1, k) + lane_sum(total)
    end do
    call activate((outputs + lanes - 1)/lanes, last)
    y = ends(2, :) + ends(3, :)*last(:outputs)
    if (.not. present(dy)) return

    do k = 1, outputs
      by1 = 0
      by2 = 0
      by3 = 0
      by4 = 0
      do b = 1, blocks
        gain = w(:, 5 + k, b)*hidden(:, b)*(1 - hidden(:, b))
        by1 = by1 + gain*w(:, 1, b)
        by2 = by2 + gain*w(:, 2, b)
        by3 = by3 + gain*w(:, 3, b)
        by4 = by4 + gain*w(:, 4, b)
      end do
      slope = ends(3, k)*last(k)*(1 - last(k))
      dy(1, k) = slope*lane_sum(by1)
      dy(2, k) = slope*lane_sum(by2)
      dy(3, k) = slope*lane_sum(by3)
      dy(4, k) = slope*lane_sum(by4)
    end do
  end subroutine propagate

  pure real(wp) function lane_sum(v)
    real(wp), intent(in) :: v(lanes)

    lane_sum = (v(1) + v(3)) + (v(2) + v(4))
  end function lane_sum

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
