!> Nothing cuts the networks' yield surface down.
module khymnna_cut
  use khymnna_algebra, only: wp, ncomp
  use khymnna_material, only: material_model, plastic_response
  implicit none
  private
  public :: surface_cut, no_cut, cut_detail, cut_load, cut_yield, cut_response

  type :: surface_cut
    logical :: active
  end type surface_cut
  type(surface_cut), parameter :: no_cut = surface_cut(.false.)

  type :: cut_detail
    logical :: active
  end type cut_detail

contains

  pure real(wp) function cut_load(model, cut, stress)
    type(material_model), intent(in) :: model
    type(surface_cut), intent(in) :: cut
    real(wp), intent(in) :: stress(ncomp)

    cut_load = 0
  end function cut_load

  pure real(wp) function cut_yield(yield, load)
    real(wp), intent(in) :: yield, load

    cut_yield = yield
  end function cut_yield

  pure subroutine cut_response(model, cut, stress, r, detail)
    type(material_model), intent(in) :: model
    type(surface_cut), intent(in) :: cut
    real(wp), intent(in) :: stress(ncomp)
    type(plastic_response), intent(inout) :: r
    type(cut_detail), intent(inout) :: detail
  end subroutine cut_response

end module khymnna_cut
