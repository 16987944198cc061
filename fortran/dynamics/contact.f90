!> Contact between balls that the bricks carry. Two balls whose radii add up to d, at a distance r < d, push with
!>   force = penalty * d * (d/r - 1)
!> This is linear at first, and has no bound, so no centre passes through another. The bumps are the only friction.
module dynamics_contact
  use dynamics_batches, only: sp
  implicit none
  private
  public :: ball_displacements, add_contact_forces, survey_contact

  integer, parameter :: radius = 1, penalty = 2  !< what describes a ball
  real(sp), parameter :: firm = 0.4_sp  !< a smaller ball, in widths of a brick, only smooths the surface

contains

  pure subroutine ball_displacements(balls, corners, shapes, displacement, moved)
    integer, intent(in) :: balls, corners(8, balls)
    real(sp), intent(in) :: shapes(8, balls)  !< the shape functions at the ball's centre
    real(sp), intent(in) :: displacement(3, *)
    real(sp), intent(out) :: moved(3, balls)
    real(sp) :: total(3)
    integer :: i, a

    do i = 1, balls
      total = 0
      do a = 1, 8
        total = total + shapes(a, i)*displacement(:, corners(a, i))
      end do
      moved(:, i) = total
    end do
  end subroutine ball_displacements

  !> Adds to the internal forces, and to the integral of the first Piola-Kirchhoff stress.
  pure subroutine add_contact_forces(balls, corners, shapes, sizes, count, pairs, arms, uniform, displacement, force, &
                                     resultant)
    integer, intent(in) :: balls, corners(8, balls), count, pairs(2, count)
    real(sp), intent(in) :: shapes(8, balls), sizes(2, balls), arms(3, count), uniform(3, 3), displacement(3, *)
    real(sp), intent(inout) :: force(3, *), resultant(3, 3)
    real(sp), allocatable :: moved(:, :), pushed(:, :)
    real(sp) :: gap(3), touching, distance
    integer :: n, i, j, a

    allocate (moved(3, balls), pushed(3, balls))
    call ball_displacements(balls, corners, shapes, displacement, moved)
    pushed = 0
    do n = 1, count
      i = pairs(1, n)
      j = pairs(2, n)
      gap = stretched(uniform, arms(:, n)) + (moved(:, i) - moved(:, j))
      touching = sizes(radius, i) + sizes(radius, j)
      if (sum(gap**2) >= touching**2) cycle
      distance = sqrt(sum(gap**2))
      gap = gap*(min(sizes(penalty, i), sizes(penalty, j))*touching*(distance - touching)/distance**2)
      pushed(:, i) = pushed(:, i) + gap
      pushed(:, j) = pushed(:, j) - gap
      do a = 1, 3
        resultant(:, a) = resultant(:, a) + gap*arms(a, n)
      end do
    end do
    do i = 1, balls
      if (sum(abs(pushed(:, i))) <= 0) cycle
      do a = 1, 8
        force(:, corners(a, i)) = force(:, corners(a, i)) + shapes(a, i)*pushed(:, i)
      end do
    end do
  end subroutine add_contact_forces

  !> Adds a bound on the stiffness of each node, and the stored energy. Pairs that may soon touch count too.
  pure subroutine survey_contact(balls, corners, shapes, sizes, count, pairs, arms, uniform, displacement, stiffness, &
                                 energy, uniform_stiffness, overlap)
    integer, intent(in) :: balls, corners(8, balls), count, pairs(2, count)
    real(sp), intent(in) :: shapes(8, balls), sizes(2, balls), arms(3, count), uniform(3, 3), displacement(3, *)
    real(sp), intent(inout) :: stiffness(*), energy
    real(sp), intent(out) :: uniform_stiffness  !< against a change of the uniform gradient
    real(sp), intent(out) :: overlap  !< the largest between firm balls, as a share of d
    real(sp), allocatable :: moved(:, :), own(:)
    real(sp) :: touching, ratio, spring
    integer :: n, i, j, a

    allocate (moved(3, balls), own(balls))
    call ball_displacements(balls, corners, shapes, displacement, moved)
    own = 0
    uniform_stiffness = 0
    overlap = 0
    do n = 1, count
      i = pairs(1, n)
      j = pairs(2, n)
      touching = sizes(radius, i) + sizes(radius, j)
      ratio = sqrt(sum((stretched(uniform, arms(:, n)) + (moved(:, i) - moved(:, j)))**2))/touching
      if (ratio > 1.15_sp) cycle
      ratio = min(ratio, 1.0_sp)
      spring = min(sizes(penalty, i), sizes(penalty, j))
      energy = energy + spring*touching**2*(ratio - 1 - log(ratio))
      if (min(sizes(radius, i), sizes(radius, j)) > firm) overlap = max(overlap, 1 - ratio)
      own(i) = own(i) + spring/ratio**2
      own(j) = own(j) + spring/ratio**2
      uniform_stiffness = uniform_stiffness + spring/ratio**2*sum(arms(:, n)**2)
    end do
    do i = 1, balls
      do a = 1, 8
        stiffness(corners(a, i)) = stiffness(corners(a, i)) + 2*shapes(a, i)*own(i)
      end do
    end do
  end subroutine survey_contact

  pure function stretched(uniform, arm)
    real(sp), intent(in) :: uniform(3, 3), arm(3)
    real(sp) :: stretched(3)

    stretched = uniform(:, 1)*arm(1) + uniform(:, 2)*arm(2) + uniform(:, 3)*arm(3)
  end function stretched

end module dynamics_contact
