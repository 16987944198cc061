!> One call of Abaqus/Standard, for one model: checks, units, axes, energies and cut-backs.
module khymnna_abaqus_material
  use khymnna_algebra, only: wp, ncomp, norm, times, is_finite
  use khymnna_components, only: cell_axes, unturned, axes_at, rotation_angle, stress_like, strain_like, &
                                to_mandel, to_voigt, to_voigt_stiffness
  use khymnna_damage, only: has_damage, compliance_of
  use khymnna_material, only: material_model, material_point
  use khymnna_messages, only: warn, stop_job
  use khymnna_monitoring, only: distance_outside, is_reversal, is_due_a_warning
  use khymnna_return_mapping, only: elastic, plastic, failed
  use khymnna_state_variables, only: state_size, read_state, is_possible, write_plastic_state, &
                                     write_stiffness, outside_slot, reversal_slot, angle_slot
  use khymnna_stress_update, only: update, elastic_stiffness, substeps_in
  implicit none
  private
  public :: usage, call_site, serve, no_bounds, warn_bounds, strict_bounds

  integer, parameter :: no_bounds = 1, warn_bounds = 2, strict_bounds = 3
  real(wp), parameter :: cut_back = 0.25_wp

  !> How a model meets Abaqus.
  type :: usage
    logical :: plane_strain
    integer :: bounds  !< what to do outside the training domain
    real(wp) :: props(2)  !< Young's modulus and yield stress of the bulk in the training data
    real(wp) :: out_of_plane(ncomp)  !< plane strain: S33 follows these multiples of S11, S22 and S12
  end type usage

  !> What Abaqus says about a call.
  type :: call_site
    integer :: ndi, nshr, ntens, nstatv, nprops, element, point, section_point
    logical :: perturbation
  end type call_site

contains

  !> The arguments from stress to pnewdt are those of UMAT.
  subroutine serve(model, weights, how, site, stress, statev, ddsdde, sse, spd, dstran, props, drot, pnewdt, served)
    type(material_model), intent(in) :: model
    real(wp), intent(in) :: weights(*)
    type(usage), intent(in) :: how
    type(call_site), intent(in) :: site
    real(wp), intent(inout) :: stress(site%ntens), statev(site%nstatv), ddsdde(site%ntens, site%ntens)
    real(wp), intent(inout) :: sse, spd, pnewdt
    real(wp), intent(in) :: dstran(site%ntens), props(site%nprops), drot(3, 3)
    logical, intent(out) :: served  !< false if the job does not suit the model
    type(material_point) :: old, new
    type(cell_axes) :: axes
    real(wp) :: stress_unit, strain_unit, angle, increment(ncomp)
    real(wp) :: tangent(ncomp, ncomp), dissipation, outside, change(ncomp)
    integer :: outcome, n
    logical :: at_rest

    served = accepts(model, how, site, props, dstran)
    if (.not. served) return
    n = site%ntens  ! the shear component is the last
    stress_unit = props(2)/how%props(2)
    strain_unit = stress_unit*how%props(1)/props(1)

    ! 1. Into the model's units and the cell's axes. Abaqus has already turned the stress by DROT.
    axes = unturned
    if (.not. (all(is_finite(stress)) .and. all(is_finite(statev(:state_size(model)))) &
               .and. all(is_finite(drot(:2, 1))))) then
      call refuse_increment(model%stiffness)
      return
    end if
    angle = statev(angle_slot) + rotation_angle(drot)
    axes = axes_at(angle)
    call read_state(model, statev, strain_unit, old)
    call to_mandel(axes, stress_like, 1/stress_unit, stress(1), stress(2), stress(n), old%stress)
    if (.not. is_possible(model, old)) then
      call stop_job("HyMNNA: element %I, point %I has a negative KAPPA or crack tensor. "// &
                    "Check *INITIAL CONDITIONS; all zeros are the virgin state.", site%element, site%point)
      return
    end if
    if (.not. all(is_finite(dstran))) then
      call refuse_increment(elastic_stiffness(model, old))
      return
    end if
    call to_mandel(axes, strain_like, 1/strain_unit, dstran(1), dstran(2), dstran(n), increment)
    at_rest = norm(increment) <= 0

    ! 2. Update. No increment, or one of a perturbation step, is elastic whatever the state.
    new = old
    if (site%perturbation .or. at_rest) then
      tangent = elastic_stiffness(model, old)
      new%stress = old%stress + times(tangent, increment)
      outcome = elastic
    else
      call update(model, weights, increment, new, dissipation, tangent, outcome)
    end if
    outside = 0
    if (outcome == plastic) outside = distance_outside(model, weights, old, new)
    if (outside > 0 .and. how%bounds == strict_bounds) then
      ! A large increment may be no more than a wild Newton iterate.
      outcome = failed
      if (substeps_in(model, increment) < 1) then
        call stop_job("HyMNNA: element %I, point %I left the training domain. "// &
                      "Train on longer paths, or export with --bounds warn.", site%element, site%point)
      end if
    end if
    if (outcome == failed) then
      call refuse_increment(elastic_stiffness(model, old))
      return
    end if

    ! 3. Back to Abaqus, by increments, so that what has not changed keeps every bit.
    call to_voigt(axes, stress_like, stress_unit, new%stress(1) - old%stress(1), new%stress(2) - old%stress(2), &
                  new%stress(3) - old%stress(3), change)
    stress(1:2) = stress(1:2) + change(1:2)
    stress(n) = stress(n) + change(3)
    if (how%plane_strain) stress(3) = stress(3) + dot_product(out_of_plane(), change)
    call write_tangent(tangent)
    if (site%perturbation) return
    statev(angle_slot) = angle
    if (at_rest) return

    sse = dot_product(new%stress, times(compliance_of(model, new%cracks), new%stress))/2*stress_unit*strain_unit
    if (is_reversal(model, old, new, increment)) statev(reversal_slot) = 1
    if (has_damage(model)) call write_stiffness(model, new, stress_unit/strain_unit, statev)
    if (outcome == elastic) return
    spd = spd + dissipation*stress_unit*strain_unit
    call write_plastic_state(model, new, strain_unit, statev)
    if (outside <= 0) return
    if (how%bounds == warn_bounds .and. site%point <= 1 .and. site%section_point <= 1) then
      if (is_due_a_warning(site%element, statev(outside_slot), outside)) then
        call warn("HyMNNA: element %I, point %I left the training domain, and others may have. "// &
                  "Plot SDV_OUTSIDE.", site%element, site%point)
      end if
    end if
    statev(outside_slot) = max(statev(outside_slot), outside)

  contains

    !> S33 per unit S11, S22 and S12, in Abaqus's current axes.
    pure function out_of_plane() result(multiples)
      real(wp) :: multiples(ncomp), m(ncomp)

      call to_mandel(unturned, strain_like, 1.0_wp, how%out_of_plane(1), how%out_of_plane(2), how%out_of_plane(3), m)
      call to_voigt(axes, strain_like, 1.0_wp, m(1), m(2), m(3), multiples)
    end function out_of_plane

    subroutine refuse_increment(stiffness)
      real(wp), intent(in) :: stiffness(ncomp, ncomp)

      pnewdt = min(pnewdt, cut_back)
      call write_tangent(stiffness)
    end subroutine refuse_increment

    subroutine write_tangent(mandel)
      real(wp), intent(in) :: mandel(ncomp, ncomp)
      real(wp) :: voigt(ncomp, ncomp)

      if (how%plane_strain) then
        call to_voigt_stiffness(axes, stress_unit/strain_unit, mandel, voigt)
        call add_out_of_plane(voigt, out_of_plane(), model%stiffness(1, 1)*stress_unit/strain_unit, ddsdde)
      else
        call to_voigt_stiffness(axes, stress_unit/strain_unit, mandel, ddsdde)
      end if
    end subroutine write_tangent

  end subroutine serve

  !> E33 is zero, so its column only has to keep the matrix regular, and symmetric when elastic.
  pure subroutine add_out_of_plane(in_plane, multiples, modulus, ddsdde)
    real(wp), intent(in) :: in_plane(ncomp, ncomp), multiples(ncomp), modulus
    real(wp), intent(out) :: ddsdde(ncomp + 1, ncomp + 1)
    integer, parameter :: slot(ncomp) = [1, 2, 4]

    ddsdde(slot, slot) = in_plane
    ddsdde(3, slot) = times(multiples, in_plane)
    ddsdde(slot, 3) = times(in_plane, multiples)
    ddsdde(3, 3) = dot_product(multiples, times(in_plane, multiples)) + modulus
  end subroutine add_out_of_plane

  !> Stops the job if it does not suit the model. No array is read before its size is known to fit.
  logical function accepts(model, how, site, props, dstran)
    type(material_model), intent(in) :: model
    type(usage), intent(in) :: how
    type(call_site), intent(in) :: site
    real(wp), intent(in) :: props(*), dstran(*)
    integer :: ndi

    accepts = .false.
    ndi = merge(3, 2, how%plane_strain)
    if (site%ndi /= ndi .or. site%nshr /= 1 .or. site%ntens /= ndi + 1) then
      if (how%plane_strain) then
        call stop_job("HyMNNA: a plane-strain model got NDI=%I, NSHR=%I. Use CPE elements, "// &
                      "or train a plane-stress model for CPS and shells.", site%ndi, site%nshr)
      else
        call stop_job("HyMNNA: a plane-stress model got NDI=%I, NSHR=%I. Use CPS, membrane or shell "// &
                      "elements, or train a plane-strain model for CPE.", site%ndi, site%nshr)
      end if
    else if (site%nstatv < state_size(model)) then
      call stop_job("HyMNNA: the material has %I state variables. Set *DEPVAR to %I, as in material.inp.", &
                    site%nstatv, state_size(model))
    else if (site%nprops /= size(how%props)) then
      call stop_job("HyMNNA: the material has %I constants. Give *USER MATERIAL, CONSTANTS=%I: the bulk "// &
                    "Young's modulus and yield stress.", site%nprops, size(how%props))
    else if (.not. (is_positive(props(1)) .and. is_positive(props(2)))) then
      call stop_job("HyMNNA: the constants of *USER MATERIAL, the bulk Young's modulus and yield stress, "// &
                    "must be positive and finite.", 0, 0)
    else if (how%props(2) < how%props(1) .and. props(2) > props(1)) then
      call stop_job("HyMNNA: the yield stress exceeds Young's modulus. "// &
                    "Give the constants of *USER MATERIAL in the other order.", 0, 0)
    else if (how%plane_strain) then
      accepts = .true.
      if (is_finite(dstran(3))) accepts = abs(dstran(3)) <= 1.0e-12_wp
      if (.not. accepts) then
        call stop_job("HyMNNA: element %I, point %I has an out-of-plane strain. "// &
                      "Use CPE elements without *EXPANSION, not CPEG or CAX.", site%element, site%point)
      end if
    else
      accepts = .true.
    end if
  end function accepts

  pure logical function is_positive(x)
    real(wp), intent(in) :: x

    is_positive = is_finite(x)
    if (is_positive) is_positive = x > 1.0e-30_wp
  end function is_positive

end module khymnna_abaqus_material
