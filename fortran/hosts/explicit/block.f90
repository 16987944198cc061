!> What Abaqus/Explicit says about a call.
module khymnna_block
  implicit none
  private
  public :: block_call

  type :: block_call
    integer :: points, ndir, nshr, nstatev, nprops
    logical :: annealing, data_check
    integer :: first, last  !< the points to serve
  end type block_call

end module khymnna_block
