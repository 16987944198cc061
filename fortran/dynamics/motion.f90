!> Central differences with a time step of one, which is stable while each mass is a quarter of its stiffness.
!> Damping acts on the velocity less its running mean, so vibrations die and steady flow feels no drag.
module dynamics_motion
  use dynamics_batches, only: sp
  implicit none
  private
  public :: accelerate

  real(sp), parameter :: damping = 0.03_sp  !< in a step
  real(sp), parameter :: memory = 100  !< steps

contains

  elemental subroutine accelerate(acceleration, velocity, drift)
    real(sp), intent(in) :: acceleration
    real(sp), intent(inout) :: velocity, drift  !< the second is the running mean of the first

    velocity = velocity + acceleration - damping*(velocity - drift)
    drift = drift + (velocity - drift)*(1/memory)
  end subroutine accelerate

end module dynamics_motion
