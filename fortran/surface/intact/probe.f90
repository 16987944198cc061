!> What training sees of a point: (stress, hardening, crack tensor). No UMAT holds this module.
module khymnna_probe
  use khymnna_algebra, only: wp, ncomp
  use khymnna_material, only: material_model
  use khymnna_point, only: material_point
  implicit none
  private
  public :: state_of, point_of, driver_of

contains

  pure function state_of(point) result(z)
    type(material_point), intent(in) :: point
    real(wp) :: z(11)

    z = 0
    z(:5) = [point%stress, point%hardening]
  end function state_of

  pure type(material_point) function point_of(z)
    real(wp), intent(in) :: z(11)

    point_of = material_point(z(:ncomp), 0.0_wp, z(4:5))
  end function point_of

  !> The plastic step that drives damage.
  pure function driver_of(model, old, increment) result(driver)
    type(material_model), intent(in) :: model
    type(material_point), intent(in) :: old
    real(wp), intent(in) :: increment(ncomp)
    real(wp) :: driver(ncomp)

    driver = 0
  end function driver_of

end module khymnna_probe
