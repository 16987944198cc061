!> What training sees of a point: (stress, hardening, crack tensor). No UMAT holds this module.
module khymnna_probe
  use khymnna_algebra, only: wp, ncomp, times
  use khymnna_cell_step, only: frozen_return, return_at_frozen_damage
  use khymnna_material, only: material_model
  use khymnna_point, only: material_point, compliance_of
  implicit none
  private
  public :: state_of, point_of, driver_of

contains

  pure function state_of(point) result(z)
    type(material_point), intent(in) :: point
    real(wp) :: z(11)

    associate (x => point%cracks)
      z = [point%stress, point%hardening, x(1, 1), x(2, 2), x(3, 3), x(1, 2), x(1, 3), x(2, 3)]
    end associate
  end function state_of

  pure type(material_point) function point_of(z)
    real(wp), intent(in) :: z(11)

    point_of = material_point(z(:ncomp), 0.0_wp, z(4:5), reshape(z([6, 9, 10, 9, 7, 11, 10, 11, 8]), [3, 3]))
  end function point_of

  !> The plastic step that drives damage.
  pure function driver_of(model, old, increment) result(driver)
    type(material_model), intent(in) :: model
    type(material_point), intent(in) :: old
    real(wp), intent(in) :: increment(ncomp)
    real(wp) :: driver(ncomp)
    type(frozen_return) :: first

    call return_at_frozen_damage(model, times(compliance_of(model, old), old%stress) + increment, &
                                 old%hardening, old%cracks, old%stress, first)
    driver = first%plastic_step
  end function driver_of

end module khymnna_probe
