!> The hidden modes find their own equilibrium, as the struts of a cell do:
!>   force of the units on the modes + spring*q = 0
!> That is the gradient of a strictly convex function of q, so Newton's method with a line search
!> always converges, and the tangent is symmetric and positive semi-definite.
module khymnna_modes
  use khymnna_numbers, only: wp
  use khymnna_settings, only: ncomp, nmodes, nunits, ndirections, hardens, spring
  use khymnna_stiffness, only: mp, nrows, sum_stiffness
  use khymnna_units, only: material_model, unit_state, unit_response, nvariables, &
                           add_strain, return_radially, force, linear_response
  implicit none
  private
  public :: mode_state, settle, solve

  type :: mode_state
    real(wp) :: amplitude(nmodes)
    real(wp) :: influence(nmodes, ncomp)  !< its derivative by the strain; it only speeds the next step up
  end type mode_state

  !> The last correction is below this share of the strength. It is applied linearly, which leaves
  !> an error of the order of its square. The rough one is for training.
  real(wp), parameter :: tolerance = 1.0e-6_wp, rough = 2.0e-3_wp
  !> Where no tangent is wanted, a small step may leave this much of the strength out of balance. Most such steps
  !> then need no matrix. The error does not add up, since each step's equation holds what the last one left.
  real(wp), parameter :: slack = 2.0e-5_wp, small_step = 0.02_wp
  real(wp), parameter :: chord_gain = 0.03_wp  !< a matrix serves again if it has cut the residual to this
  integer, parameter :: max_iterations = 400, lenient_iterations = 10, max_searches = 60
  real(mp), parameter :: identity(nrows, nvariables) = &
    reshape([1.0_mp], [nrows, nvariables], pad=[spread(0.0_mp, 1, nrows), 1.0_mp])

contains

  !> Returns the units, with the modes in equilibrium. The stiffness is then condensed.
  pure recursive subroutine settle(model, increment, exact, trial, modes, r, stiffness, converged, guess)
    type(material_model), intent(in) :: model
    real(wp), intent(in) :: increment(ncomp)
    logical, intent(in) :: exact  !< see khymnna_step
    type(unit_state), intent(in) :: trial  !< with the modes at rest
    type(mode_state), intent(inout) :: modes
    type(unit_response), intent(inout) :: r
    real(mp), intent(out) :: stiffness(nrows, nvariables)
    logical, intent(out) :: converged
    real(wp), intent(in), optional :: guess(nmodes)  !< of the move, in training. Only the modes' block is then set
    real(wp) :: move(nmodes), residual(nmodes), step(nmodes), small, size_before
    integer :: iteration, j, last

    last = merge(nmodes, nvariables, present(guess))
    small = (merge(rough, tolerance, present(guess))*model%strength)**2 &
            + 1.0e-24_wp*dot_product(increment, increment)*model%stiffness(1, 1)
    move = 0
    do j = 1, ncomp
      move = move + modes%influence(:, j)*increment(j)
    end do
    if (present(guess)) move = guess
    call evaluate(move, r, residual)
    converged = .not. exact .and. dot_product(residual, residual) < (slack*model%strength)**2 .and. &
                dot_product(increment, increment)*model%stiffness(1, 1) < (small_step*model%strength)**2
    if (converged) then
      modes%amplitude = modes%amplitude + move
      return
    end if
    size_before = 0
    stiffness = 0
    call condense(model, r, nmodes, stiffness)
    do iteration = 1, max_iterations
      step = solve(stiffness, -residual)
      if (dot_product(step, step) < small) then
        if (iteration > 1 .or. last > nmodes) call condense(model, r, last, stiffness)
        step = solve(stiffness, -residual)
        converged = dot_product(step, step) < 4*small
        if (converged) exit
      else if (iteration > 1 .and. dot_product(residual, residual) > chord_gain**2*size_before) then
        call condense(model, r, nmodes, stiffness)
        step = solve(stiffness, -residual)
      end if
      size_before = dot_product(residual, residual)
      call search(iteration <= lenient_iterations, step, move, r, residual)
    end do
    if (.not. converged) return

    call correct(model, step, r)
    modes%amplitude = modes%amplitude + (move + step)
    modes%influence = -real(stiffness(:nmodes, nmodes + 1:), wp)

  contains

    pure recursive subroutine evaluate(move, r, residual)
      real(wp), intent(in) :: move(nmodes)
      type(unit_response), intent(inout) :: r
      real(wp), intent(out) :: residual(nmodes)

      r%arm = trial%stress
      call add_strain(model, 1, nmodes, move, r%arm)
      call return_radially(model, trial%growth, r)
      call force(model, 1, nmodes, r%new%stress, residual)
      residual = residual + spring*(modes%amplitude + move)
    end subroutine evaluate

    !> Takes the whole step unless the energy climbs at its end; then seeks the valley by the energy's slope.
    !> A lenient search may end a little past the valley. A strict one never does, so it lowers the energy.
    pure recursive subroutine search(lenient, step, move, r, residual)
      logical, intent(in) :: lenient
      real(wp), intent(in) :: step(nmodes)
      real(wp), intent(inout) :: move(nmodes), residual(nmodes)
      type(unit_response), intent(inout) :: r
      real(wp) :: descent, slope, length, lengths(2), slopes(2)
      integer :: attempt, side

      descent = -dot_product(residual, step)
      lengths = [0, 1]
      slopes = -descent
      length = 1
      do attempt = 1, max_searches
        call evaluate(move + length*step, r, residual)
        if (attempt == max_searches) exit
        slope = dot_product(residual, step)
        if (slope <= merge(0.3_wp, 0.0_wp, lenient)*descent .and. (attempt == 1 .or. slope > -0.5_wp*descent)) exit
        side = merge(1, 2, slope < 0)
        lengths(side) = length
        slopes(side) = slope
        length = slopes(1)/min(slopes(1) - slopes(2), -tiny(slope))
        length = lengths(1) + min(max(length, 0.1_wp), 0.5_wp)*(lengths(2) - lengths(1))
      end do
      move = move + length*step
    end subroutine search

  end subroutine settle

  !> The linear effect of a last small step of the modes on the units.
  pure recursive subroutine correct(model, step, r)
    type(material_model), intent(in) :: model
    real(wp), intent(in) :: step(nmodes)
    type(unit_response), intent(inout) :: r
    real(wp) :: dtrial(nunits, ndirections), dstress(nunits, ndirections), square(nunits)

    dtrial = 0
    call add_strain(model, 1, nmodes, step, dtrial)
    call linear_response(r, dtrial, dstress)
    r%new%stress = r%new%stress + dstress
    if (.not. hardens) return
    square = sum(r%arm**2, dim=2) + 1.0e-100_wp
    where (r%across < 1)  ! the hardening slope is across + along*square
      r%new%growth = r%new%growth + (r%across + r%along*square)*sum(r%arm*dtrial, dim=2)/sqrt(square)
    end where
    r%new%growth = min(max(r%new%growth, 0.0_wp), model%room)
  end subroutine correct

  !> The stiffness of the first count variables with the spring, swept on the modes. With M the modes' block
  !> and B their coupling to the strain, that leaves -inverse(M) in its place, inverse(M)*B beside it,
  !> and in the strain's block the Schur complement, which is the tangent.
  pure recursive subroutine condense(model, r, count, a)
    type(material_model), intent(in) :: model
    type(unit_response), intent(in) :: r
    integer, intent(in) :: count
    real(mp), intent(inout) :: a(nrows, nvariables)
    real(mp) :: pivot(nrows), scaled(nrows)
    integer :: i, j, k

    call sum_stiffness(model, r, count, a)
    do k = 1, nmodes
      ! A sweep is one update of rank one, in whole columns. That vectorises where a triangular factor would not.
      pivot = a(:, k) + real(spring - 1, mp)*identity(:, k)
      scaled = pivot*(1/(a(k, k) + real(spring, mp)))
      do j = 1, count, 3
        do i = 1, nrows
          a(i, j) = a(i, j) - pivot(j)*scaled(i)
          a(i, j + 1) = a(i, j + 1) - pivot(j + 1)*scaled(i)
          a(i, j + 2) = a(i, j + 2) - pivot(j + 2)*scaled(i)
        end do
      end do
    end do
    do k = 1, nmodes
      a(k, k) = a(k, k) + real(spring - 2, mp)  ! what the updates leave out
    end do
  end subroutine condense

  !> The move of the modes that makes this force, from a condensed stiffness.
  pure function solve(a, load) result(x)
    real(mp), intent(in) :: a(nrows, nvariables)
    real(wp), intent(in) :: load(nmodes)
    real(wp) :: x(nmodes)
    integer :: j

    x = 0
    do j = 1, nmodes
      x = x - real(a(:nmodes, j), wp)*load(j)
    end do
  end function solve

end module khymnna_modes
