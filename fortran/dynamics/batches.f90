!> Elements are worked on in batches, with the element's index innermost, so that every loop is a vector loop.
!> Single precision doubles the width of the vectors, and leaves a strain exact to about 1e-6.
module dynamics_batches
  implicit none
  private
  public :: sp, lanes, points

  integer, parameter :: sp = kind(1.0)
  integer, parameter :: lanes = 16  !< elements in a batch
  integer, parameter :: points = 8*lanes  !< and their integration points
end module dynamics_batches
