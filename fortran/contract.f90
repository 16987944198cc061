!> What a host and a form tell each other. A form is a module khymnna_form with these public names:
!>   material_model: the type of its constants, with the virgin stiffness, the domain and the buckling faces in it
!>   is_possible(state): false for a state that the form cannot have written
!>   elastic_stiffness(model, state, stiffness)
!>   initial_excess(model, stress, state): how far an initial stress is beyond yield, or zero
!>   advance(model, units, increment, stress, old_state, state, report, tangent): the tangent is optional
!> Between the two, stress and strain are Mandel vectors in the cell's axes and the model's units.
!> The state is in the user's units, and all zeros are the virgin state. Module khymnna_settings
!> gives its size, and the two places in it that the host fills: outside_slot and axes_slot.
!>
!> A form for finite strain has a host of its own kind, in hosts/finite/, and these public names:
!>   material_model, with the virgin stiffness and the yield strains that it serves, and the flag yields
!>   deform(model, units, strain, volume, elastic, old_state, state, stress, tangent): the tangent is optional
!> Its strain is U - 1 at the end of the increment, and its stress Biot's, in the user's units. It takes npoints
!> at once, with the point's index first. The hosts read its energies and its strain from the state.
!>
!> A form that can be graded also has a module khymnna_family, with the type model_family of its constants.
!> blend(family, place, density, found) makes found%model, a material_model for one density. No host knows more.
module khymnna_contract
  use khymnna_numbers, only: wp
  implicit none
  private
  public :: unit_system, step_report, distance_outside, elastic, plastic, failed

  integer, parameter :: elastic = 0, plastic = 1, failed = 2  !< outcomes, from best to worst

  !> The user's stress and strain for a unit stress and strain of the model.
  type :: unit_system
    real(wp) :: stress, strain
    real(wp) :: band = 1  !< the cell's size over the element's length, where a form with damage is given both
  end type unit_system

  type :: step_report
    integer :: outcome  !< after a failure, nothing else that advance returns is of use
    real(wp) :: stored, dissipated  !< energy at the end, and energy lost on the way
    real(wp) :: outside  !< the distance from the training domain
    logical :: large  !< the increment may be no more than a wild iterate of the host
  end type step_report

contains

  !> Zero inside the box, and one where a variable is twice as large as any trained on.
  pure real(wp) function distance_outside(count, x, lower, upper)
    integer, intent(in) :: count
    real(wp), intent(in) :: x(count), lower(count), upper(count)

    distance_outside = 0
    if (any(x < lower .or. x > upper)) distance_outside = maxval(max(x - upper, lower - x)/max(upper, -lower))
  end function distance_outside

end module khymnna_contract
