!> Has a point left what the model was trained on?
module khymnna_monitoring
  use khymnna_algebra, only: wp, ncomp, norm
  use khymnna_material, only: material_model, material_point, ndomain
  implicit none
  private
  public :: distance_outside, is_reversal

contains

  !> Zero inside the training domain; one where a variable is twice as large as any trained on.
  pure real(wp) function distance_outside(model, point)
    type(material_model), intent(in) :: model
    type(material_point), intent(in) :: point
    real(wp) :: x(ndomain)

    x(:ncomp) = point%stress
    x(ncomp + 1:2*ncomp) = point%plastic_strain
    x(ndomain) = point%hardening(1)
    distance_outside = 0
    if (all(x >= model%lower .and. x <= model%upper)) return
    distance_outside = maxval(max(x - model%upper, model%lower - x)/max(model%upper, -model%lower))
  end function distance_outside

  !> True if plastic flow has turned against the plastic strain, or a sizeable stress has. A real
  !> cell yields early then, and a model that hardens isotropically does not.
  pure logical function is_reversal(model, old, new)
    type(material_model), intent(in) :: model
    type(material_point), intent(in) :: old, new

    is_reversal = .false.
    if (old%hardening(1) <= model%kappa_offset) return
    is_reversal = dot_product(new%plastic_strain - old%plastic_strain, old%plastic_strain) < 0
    if (dot_product(new%stress, old%plastic_strain) < 0) then
      is_reversal = is_reversal .or. norm(new%stress/model%extent) > model%safe_radius/2
    end if
  end function is_reversal

end module khymnna_monitoring
