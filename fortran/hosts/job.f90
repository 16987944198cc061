!> How a material is used, and what the host says about a call.
module khymnna_job
  use khymnna_numbers, only: wp
  implicit none
  private
  public :: usage, call_site, no_bounds, warn_bounds, strict_bounds, is_named

  integer, parameter :: no_bounds = 1, warn_bounds = 2, strict_bounds = 3

  type :: usage
    logical :: plane_strain
    integer :: bounds  !< what to do outside the training domain
    integer :: rupture_slot  !< the state variable by which elements are deleted, or zero
    real(wp) :: props(2)  !< Young's modulus and yield stress of the bulk in the training data
    real(wp) :: out_of_plane(3)  !< plane strain: S33 follows these multiples of S11, S22 and S12
  end type usage

  type :: call_site
    integer :: ndi, nshr, ntens, nstatv, nprops
    integer :: element, point, section_point  !< zero if the host does not tell
  end type call_site

contains

  !> The whole name, in any letter case. A loop, because == on strings calls the runtime library.
  pure logical function is_named(cmname, name)
    character(len=80), intent(in) :: cmname
    character(len=*), intent(in) :: name  !< in upper case
    integer :: i, given, wanted

    is_named = .false.
    do i = 1, len(cmname)
      given = iachar(cmname(i:i))
      if (given >= iachar("a") .and. given <= iachar("z")) given = given - iachar("a") + iachar("A")
      wanted = iachar(" ")
      if (i <= len(name)) wanted = iachar(name(i:i))
      if (given /= wanted) return
    end do
    is_named = .true.
  end function is_named

end module khymnna_job
