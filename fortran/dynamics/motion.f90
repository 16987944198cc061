!> Central differences with a time step of one, which is stable while each mass is a quarter of its stiffness.
!> Damping acts on the velocity less its running mean, so vibrations die and steady flow feels no drag.
module dynamics_motion
  use dynamics_batches, only: sp
  implicit none
  private
  public :: take_step

  real(sp), parameter :: damping = 0.03_sp  !< in a step
  real(sp), parameter :: memory = 100  !< steps

contains

  pure subroutine take_step(count, force, inverse_mass, place, velocity, drift)
    integer, intent(in) :: count
    real(sp), intent(in) :: force(count), inverse_mass(count)  !< the force is the internal less the external
    real(sp), intent(inout) :: place(count), velocity(count)
    real(sp), intent(inout) :: drift(count)  !< the running mean of the velocity
    integer :: i

    do i = 1, count
      velocity(i) = velocity(i) - force(i)*inverse_mass(i) - damping*(velocity(i) - drift(i))
      drift(i) = drift(i) + (velocity(i) - drift(i))*(1/memory)
      place(i) = place(i) + velocity(i)
    end do
  end subroutine take_step

end module dynamics_motion
