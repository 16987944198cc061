!> The hidden modes find their own equilibrium, as the struts of a cell do:
!>   force of the units on the modes + spring*q = 0
!> That is the gradient of a strictly convex function of q, so Newton's method with a line search
!> always converges, and the tangent is symmetric and positive semi-definite.
module khymnna_modes
  use khymnna_numbers, only: wp
  use khymnna_settings, only: ncomp, nmodes, nunits, ndirections, spring
  use khymnna_units, only: material_model, unit_state, unit_response, nvariables, &
                           add_strain, return_radially, force, linear_response, sum_stiffness
  implicit none
  private
  public :: mode_state, settle, eliminate, solve

  type :: mode_state
    real(wp) :: amplitude(nmodes)
    real(wp) :: influence(nmodes, ncomp)  !< its derivative by the strain; it only speeds the next step up
  end type mode_state

  !> The last correction is below this share of the strength. It is applied linearly, which leaves
  !> an error of the order of its square.
  real(wp), parameter :: tolerance = 1.0e-7_wp
  integer, parameter :: max_iterations = 400, lenient_iterations = 10, max_searches = 60

contains

  !> Returns the units, with the modes in equilibrium. In the stiffness, the modes are then eliminated.
  pure recursive subroutine settle(model, increment, trial, modes, r, stiffness, converged)
    type(material_model), intent(in) :: model
    real(wp), intent(in) :: increment(ncomp)
    type(unit_state), intent(in) :: trial  !< with the modes at rest
    type(mode_state), intent(inout) :: modes
    type(unit_response), intent(out) :: r
    real(wp), intent(out) :: stiffness(nvariables, nvariables)
    logical, intent(out) :: converged
    real(wp) :: move(nmodes), residual(nmodes), step(nmodes), small, size_before
    integer :: iteration, j

    small = (tolerance*model%strength)**2 + 1.0e-24_wp*dot_product(increment, increment)*model%stiffness(1, 1)
    move = 0
    do j = 1, ncomp
      move = move + modes%influence(:, j)*increment(j)
    end do
    call evaluate(move, r, residual)
    size_before = 0
    do iteration = 1, max_iterations
      if (iteration > 1) then
        step = solve(stiffness, -residual)
        ! Close to the end, the last matrix will do. The final one has the strain in it too.
        if (dot_product(step, step) < small) then
          call sum_stiffness(model, r, nvariables, stiffness)
          call eliminate(nvariables, stiffness)
          step = solve(stiffness, -residual)
          if (dot_product(step, step) < 4*small) exit
        end if
      end if
      if (dot_product(residual, residual) > 1.0e-4_wp*size_before .or. iteration == 1) then
        call sum_stiffness(model, r, nmodes, stiffness)
        call eliminate(nmodes, stiffness)
        step = solve(stiffness, -residual)
      end if
      size_before = dot_product(residual, residual)
      if (dot_product(step, step) >= small) call search(iteration <= lenient_iterations, step, move, r, residual)
    end do
    converged = iteration <= max_iterations
    if (.not. converged) return

    call correct(model, step, r)
    modes%amplitude = modes%amplitude + (move + step)
    do j = 1, ncomp
      modes%influence(:, j) = -stiffness(:nmodes, nmodes + j)
      call substitute_back(stiffness, modes%influence(:, j))
    end do

  contains

    pure recursive subroutine evaluate(move, r, residual)
      real(wp), intent(in) :: move(nmodes)
      type(unit_response), intent(out) :: r
      real(wp), intent(out) :: residual(nmodes)
      type(unit_state) :: moved

      moved = trial
      call add_strain(model, 1, nmodes, move, moved%stress)
      call return_radially(model, moved, r)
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
        slope = dot_product(residual, step)
        if (slope <= merge(0.3_wp, 0.0_wp, lenient)*descent .and. (attempt == 1 .or. slope > -0.5_wp*descent)) exit
        side = merge(1, 2, slope < 0)
        lengths(side) = length
        slopes(side) = slope
        length = slopes(1)/min(slopes(1) - slopes(2), -tiny(slope))
        length = lengths(1) + min(max(length, 0.1_wp), 0.5_wp)*(lengths(2) - lengths(1))
        if (attempt == max_searches) call evaluate(move + length*step, r, residual)
      end do
      move = move + length*step
    end subroutine search

  end subroutine settle

  !> The linear effect of a last small step of the modes on the units' stresses.
  pure recursive subroutine correct(model, step, r)
    type(material_model), intent(in) :: model
    real(wp), intent(in) :: step(nmodes)
    type(unit_response), intent(inout) :: r
    real(wp) :: dtrial(nunits, ndirections), dstress(nunits, ndirections)

    dtrial = 0
    call add_strain(model, 1, nmodes, step, dtrial)
    call linear_response(r, dtrial, dstress)
    r%new%stress = r%new%stress + dstress
  end subroutine correct

  !> Adds the spring, and eliminates the modes from the upper triangle of the first count variables.
  !> Their rows then hold the factor U, with the reciprocal pivots on the diagonal.
  pure subroutine eliminate(count, a)
    integer, intent(in) :: count
    real(wp), intent(inout) :: a(nvariables, nvariables)
    real(wp) :: row(nvariables)
    integer :: i, j, k

    do k = 1, nmodes
      a(k, k) = 1/(a(k, k) + spring)
      do j = k + 1, count
        row(j) = a(k, j)
        a(k, j) = a(k, j)*a(k, k)
        do i = k + 1, j
          a(i, j) = a(i, j) - row(i)*a(k, j)
        end do
      end do
    end do
  end subroutine eliminate

  !> The move of the modes that makes this force, from the factors of eliminate.
  pure function solve(a, load) result(x)
    real(wp), intent(in) :: a(nvariables, nvariables), load(nmodes)
    real(wp) :: x(nmodes)
    integer :: i, j

    x = load
    do j = 1, nmodes
      do i = j + 1, nmodes
        x(i) = x(i) - a(j, i)*x(j)
      end do
      x(j) = x(j)*a(j, j)
    end do
    call substitute_back(a, x)
  end function solve

  pure subroutine substitute_back(a, x)
    real(wp), intent(in) :: a(nvariables, nvariables)
    real(wp), intent(inout) :: x(nmodes)
    integer :: i, j

    do j = nmodes, 2, -1
      do i = 1, j - 1
        x(i) = x(i) - a(i, j)*x(j)
      end do
    end do
  end subroutine substitute_back

end module khymnna_modes
