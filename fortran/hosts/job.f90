!> How a material is used, and what the host says about a call.
module khymnna_job
  use khymnna_numbers, only: wp
  implicit none
  private
  public :: usage, call_site, no_bounds, warn_bounds, strict_bounds

  integer, parameter :: no_bounds = 1, warn_bounds = 2, strict_bounds = 3

  type :: usage
    logical :: plane_strain
    integer :: bounds  !< what to do outside the training domain
    real(wp) :: props(2)  !< Young's modulus and yield stress of the bulk in the training data
    real(wp) :: out_of_plane(3)  !< plane strain: S33 follows these multiples of S11, S22 and S12
  end type usage

  type :: call_site
    integer :: ndi, nshr, ntens, nstatv, nprops, element, point, section_point
    logical :: perturbation
  end type call_site

end module khymnna_job
