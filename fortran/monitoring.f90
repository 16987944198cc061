!> Has a point left what the model was trained on?
module khymnna_monitoring
  use khymnna_algebra, only: wp, ncomp, norm
  use khymnna_backward_euler, only: plastic_problem, trial_yield
  use khymnna_damage, only: has_damage, crack_strain
  use khymnna_material, only: material_model, material_point, ndomain
  implicit none
  private
  public :: distance_outside, is_reversal, is_due_a_warning

contains

  !> For a plastic increment: zero inside the training domain, and one where a variable is twice as large
  !> as any trained on. An initial stress beyond first yield is outside too.
  pure real(wp) function distance_outside(model, weights, old, new)
    type(material_model), intent(in) :: model
    real(wp), intent(in) :: weights(*)
    type(material_point), intent(in) :: old, new
    real(wp) :: x(ndomain), excess

    x(:ncomp) = new%stress
    x(ncomp + 1:2*ncomp) = inelastic_strain(model, new)
    x(ndomain) = new%hardening(1)
    distance_outside = 0
    if (any(x < model%lower .or. x > model%upper)) then
      distance_outside = maxval(max(x - model%upper, model%lower - x)/max(model%upper, -model%lower))
    end if
    if (old%hardening(1) > 0) return
    excess = trial_yield(model, weights, plastic_problem(model%compliance, old%stress, old%hardening, .false., 0.0_wp))
    if (excess > 0.01_wp) distance_outside = max(distance_outside, excess)
  end function distance_outside

  !> True if the strain runs back against the inelastic strain, and has done more than unload the point.
  !> A real cell yields early then, and a model that hardens isotropically does not.
  pure logical function is_reversal(model, old, new, strain_increment)
    type(material_model), intent(in) :: model
    type(material_point), intent(in) :: old, new
    real(wp), intent(in) :: strain_increment(ncomp)
    real(wp) :: inelastic(ncomp)

    is_reversal = .false.
    if (old%hardening(1) <= model%kappa_offset) return
    inelastic = inelastic_strain(model, old)
    if (dot_product(strain_increment, inelastic) >= 0) return
    is_reversal = new%hardening(1) > old%hardening(1) .or. &
                  (dot_product(new%stress, inelastic) < 0 .and. norm(new%stress*model%scale) > model%safe_radius/2)
  end function is_reversal

  !> Points cannot share a counter, so messages are thinned by element number. Each element speaks once:
  !> one in a hundred on leaving the domain, one in ten at twice its range, and the rest at ten times.
  pure logical function is_due_a_warning(element, before, after)
    integer, intent(in) :: element
    real(wp), intent(in) :: before, after  !< distances outside
    real(wp) :: threshold

    threshold = 9
    if (mod(element, 10) == 1) threshold = 1
    if (mod(element, 100) == 1) threshold = 0
    is_due_a_warning = before <= threshold .and. after > threshold
  end function is_due_a_warning

  !> The plastic strain and the opening of cracks.
  pure function inelastic_strain(model, point) result(strain)
    type(material_model), intent(in) :: model
    type(material_point), intent(in) :: point
    real(wp) :: strain(ncomp)

    strain = point%plastic_strain
    if (has_damage(model)) strain = strain + crack_strain(model, point%cracks, point%stress)
  end function inelastic_strain

end module khymnna_monitoring
