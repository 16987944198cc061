!> The units of the crush form: an overlay whose constants follow the stretch. Each has a stress s of a few numbers.
!>   1. The network gives its gain A, and y and v for its ball, from the strain at the end of the increment:
!>        radius = r0*(y + sqrt(1 + y**2))**2,  centre = radius*v/sqrt(1 + v.v)
!>   2. s becomes the point of the ball that is nearest to s + A*(increment of the variables).
!>   3. The force on the variables is the sum of A's, and the stored energy that of s.s/2.
!> Zero is always inside the ball. So the dissipation is never negative, whatever the weights.
module khymnna_units
  use khymnna_images, only: nrows, nvariables
  use khymnna_neurons, only: hidden_layer, activate, differentiate, combine
  use khymnna_numbers, only: wp
  use khymnna_settings, only: nimages, nneurons, nunits, ndirections
  implicit none
  private
  public :: network, unit_constants, unit_response
  public :: evaluate, return_radially, flow_direction, stiffness_of, drift_of, pull_through_ball

  integer, parameter :: nd = ndirections
  real(wp), parameter :: round_off = 1 + 1.0e-10_wp  !< a unit that rests on its ball is not yielding

  type :: network
    real(wp) :: hidden(7, nneurons)
    real(wp) :: gain(nneurons + 1, nd, nvariables, nunits)
    real(wp) :: ball(nneurons + 1, nd + 1, nunits)  !< for v, and then y
    real(wp) :: mirror(nimages, nvariables, nvariables)
    real(wp) :: radius  !< r0
  end type network

  type :: unit_constants
    type(hidden_layer) :: layer
    real(wp) :: gain(nrows, nd, nvariables, nunits), ball(nrows, nd + 1, nunits)
    real(wp) :: radius(nrows, nunits), centre(nrows, nd, nunits)
    real(wp) :: y_root(nrows, nunits), v_scale(nrows, nunits)  !< sqrt(1 + y**2) and 1/sqrt(1 + v.v)
  end type unit_constants

  type :: unit_response
    real(wp) :: stress(nrows, nd, nunits), force(nrows, nvariables), stored(nrows), dissipated(nrows)
    real(wp) :: shrink(nrows, nunits)  !< of the trial's distance from the centre; one where the unit is elastic
    real(wp) :: arm(nrows, nd, nunits)  !< from the centre to the trial
  end type unit_response

contains

  pure subroutine evaluate(net, strain, at)
    type(network), intent(in) :: net
    real(wp), intent(in) :: strain(nrows, 6)
    type(unit_constants), intent(out) :: at
    real(wp) :: square(nrows)
    integer :: u, d

    call activate(net%hidden, strain, at%layer)
    call combine(nd*nvariables*nunits, net%gain, at%layer%output, at%gain)
    call combine((nd + 1)*nunits, net%ball, at%layer%output, at%ball)
    do u = 1, nunits
      square = 1
      do d = 1, nd
        square = square + at%ball(:, d, u)**2
      end do
      at%v_scale(:, u) = 1/sqrt(square)
      at%y_root(:, u) = sqrt(1 + at%ball(:, nd + 1, u)**2)
      at%radius(:, u) = net%radius*(at%ball(:, nd + 1, u) + at%y_root(:, u))**2
      do d = 1, nd
        at%centre(:, d, u) = at%radius(:, u)*at%v_scale(:, u)*at%ball(:, d, u)
      end do
    end do
  end subroutine evaluate

  pure subroutine return_radially(at, increment, old, elastic, r)
    type(unit_constants), intent(in) :: at
    real(wp), intent(in) :: increment(nrows, nvariables), old(nrows, nd, nunits)
    logical, intent(in) :: elastic  !< no unit may yield
    type(unit_response), intent(out) :: r
    real(wp) :: trial(nrows, nd), square(nrows), slip(nrows), lost(nrows), reach
    integer :: u, d, j

    reach = merge(1.0e100_wp, round_off, elastic)
    r%force = 0
    r%stored = 0
    r%dissipated = 0
    do u = 1, nunits
      square = tiny(reach)
      do d = 1, nd
        trial(:, d) = old(:, d, u)
        do j = 1, nvariables
          trial(:, d) = trial(:, d) + at%gain(:, d, j, u)*increment(:, j)
        end do
        r%arm(:, d, u) = trial(:, d) - at%centre(:, d, u)
        square = square + r%arm(:, d, u)**2
      end do
      r%shrink(:, u) = at%radius(:, u)/sqrt(square)
      r%shrink(:, u) = merge(1.0_wp, r%shrink(:, u), reach*r%shrink(:, u) >= 1)
      lost = 0
      do d = 1, nd
        slip = (1 - r%shrink(:, u))*r%arm(:, d, u)
        r%stress(:, d, u) = trial(:, d) - slip
        r%stored = r%stored + r%stress(:, d, u)**2/2
        lost = lost + slip*(old(:, d, u) + r%stress(:, d, u))
        do j = 1, nvariables
          r%force(:, j) = r%force(:, j) + at%gain(:, d, j, u)*r%stress(:, d, u)
        end do
      end do
      r%dissipated = r%dissipated + max(lost, 0.0_wp)/2  ! by the trapezoidal rule, unless the stress has turned round
    end do
  end subroutine return_radially

  !> The ball's normal where the unit yields, and zero elsewhere.
  pure subroutine flow_direction(at, r, u, normal)
    type(unit_constants), intent(in) :: at
    type(unit_response), intent(in) :: r
    integer, intent(in) :: u
    real(wp), intent(out) :: normal(nrows, nd)
    real(wp) :: scale(nrows)
    integer :: d

    scale = r%shrink(:, u)/max(at%radius(:, u), 1.0e-100_wp)
    scale = merge(scale, 0.0_wp, r%shrink(:, u) < 1)
    do d = 1, nd
      normal(:, d) = scale*r%arm(:, d, u)
    end do
  end subroutine flow_direction

  !> The force's derivative by the increment: the sum of shrink*A'(1 - n n')A. It is symmetric.
  pure subroutine stiffness_of(at, r, stiffness)
    type(unit_constants), intent(in) :: at
    type(unit_response), intent(in) :: r
    real(wp), intent(out) :: stiffness(nrows, nvariables, nvariables)
    real(wp) :: normal(nrows, nd), along(nrows), kept(nrows)
    integer :: u, d, i, j

    stiffness = 0
    do u = 1, nunits
      call flow_direction(at, r, u, normal)
      do j = 1, nvariables
        along = 0
        do d = 1, nd
          along = along + normal(:, d)*at%gain(:, d, j, u)
        end do
        do d = 1, nd
          kept = r%shrink(:, u)*(at%gain(:, d, j, u) - along*normal(:, d))
          do i = 1, j
            stiffness(:, i, j) = stiffness(:, i, j) + at%gain(:, d, i, u)*kept
          end do
        end do
      end do
    end do
    do j = 1, nvariables
      do i = j + 1, nvariables
        stiffness(:, i, j) = stiffness(:, j, i)
      end do
    end do
  end subroutine stiffness_of

  !> The force's derivative by the strain that the network sees. This is how a cell softens and densifies, and it
  !> makes the tangent unsymmetric. A neuron moves the force through A's, through the trial, and through the ball.
  pure subroutine drift_of(net, at, increment, r, drift)
    type(network), intent(in) :: net
    type(unit_constants), intent(in) :: at
    real(wp), intent(in) :: increment(nrows, nvariables)
    type(unit_response), intent(in) :: r
    real(wp), intent(out) :: drift(nrows, nvariables, 6)
    real(wp) :: by_trial(nrows, nd, nvariables), by_ball(nrows, nd + 1, nvariables), normal(nrows, nd), growth(nrows)
    real(wp) :: slope(nrows, nneurons), by_neuron(nrows, nvariables, nneurons), trial(nd), total(nrows)
    integer :: h, u, d, i, j, row

    by_neuron = 0
    do u = 1, nunits
      call flow_direction(at, r, u, normal)
      growth = 2/at%y_root(:, u)
      do j = 1, nvariables
        call pull_through_ball(at, r, u, normal, growth, at%gain(:, :, j, u), by_trial(:, :, j), by_ball(:, :, j))
      end do
      do h = 1, nneurons
        do row = 1, nrows
          do d = 1, nd
            trial(d) = sum(net%gain(h, d, :, u)*increment(row, :))
          end do
          do j = 1, nvariables
            by_neuron(row, j, h) = by_neuron(row, j, h) + sum(net%gain(h, :, j, u)*r%stress(row, :, u)) &
                                   + sum(by_trial(row, :, j)*trial) + sum(net%ball(h, :, u)*by_ball(row, :, j))
          end do
        end do
      end do
    end do
    call differentiate(at%layer, slope)
    do j = 1, nvariables
      do h = 1, nneurons
        by_neuron(:, j, h) = by_neuron(:, j, h)*slope(:, h)
      end do
      do i = 1, 6
        total = 0
        do h = 1, nneurons
          total = total + net%hidden(i, h)*by_neuron(:, j, h)
        end do
        drift(:, j, i) = total
      end do
    end do
  end subroutine drift_of

  !> From a derivative by unit u's stress to those by its trial, and by its v and y.
  pure subroutine pull_through_ball(at, r, u, normal, growth, by_stress, by_trial, by_ball)
    type(unit_constants), intent(in) :: at
    type(unit_response), intent(in) :: r
    integer, intent(in) :: u
    real(wp), intent(in) :: normal(nrows, nd), growth(nrows), by_stress(nrows, nd)  !< growth: of log(radius) with y
    real(wp), intent(out) :: by_trial(nrows, nd), by_ball(nrows, nd + 1)
    real(wp) :: by_radius(nrows), by_centre(nrows, nd), outward(nrows)
    integer :: d

    by_radius = 0
    do d = 1, nd
      by_radius = by_radius + normal(:, d)*by_stress(:, d)
    end do
    outward = 0
    do d = 1, nd
      by_trial(:, d) = r%shrink(:, u)*(by_stress(:, d) - by_radius*normal(:, d))
      by_centre(:, d) = by_stress(:, d) - by_trial(:, d)
      outward = outward + by_centre(:, d)*at%centre(:, d, u)
    end do
    do d = 1, nd
      by_ball(:, d) = at%v_scale(:, u)*(at%radius(:, u)*by_centre(:, d) - at%v_scale(:, u)*outward*at%ball(:, d, u))
    end do
    by_ball(:, nd + 1) = growth*(at%radius(:, u)*by_radius + outward)
  end subroutine pull_through_ball

end module khymnna_units
