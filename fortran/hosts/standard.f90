!> One call of Abaqus/Standard, for a model of any form: checks, units, axes, energies and cut-backs.
module khymnna_host
  use khymnna_contract, only: unit_system, step_report, failed
  use khymnna_elements, only: cell_axes, unturned, axes_size, turn_axes, is_served, is_strain_served, &
                              to_cell, add_stress, write_tangent
  use khymnna_form, only: material_model, is_possible, elastic_stiffness, advance
  use khymnna_job, only: usage, call_site, warn_bounds, strict_bounds
  use khymnna_mandel, only: stress_like, strain_like
  use khymnna_messages, only: warn, stop_job
  use khymnna_numbers, only: wp, all_finite
  use khymnna_settings, only: ncomp, state_size, outside_slot, axes_slot
  implicit none
  private
  public :: serve

  real(wp), parameter :: cut_back = 0.25_wp

contains

  !> The arguments from stress to pnewdt are those of UMAT.
  recursive subroutine serve(model, how, site, stress, statev, ddsdde, sse, spd, dstran, props, drot, pnewdt, served)
    type(material_model), intent(in) :: model
    type(usage), intent(in) :: how
    type(call_site), intent(in) :: site
    real(wp), intent(inout) :: stress(site%ntens), statev(site%nstatv), ddsdde(site%ntens, site%ntens)
    real(wp), intent(inout) :: sse, spd, pnewdt
    real(wp), intent(in) :: dstran(site%ntens), props(site%nprops), drot(3, 3)
    logical, intent(out) :: served  !< false if the job does not suit the model
    type(unit_system) :: units
    type(cell_axes) :: axes
    type(step_report) :: report
    real(wp) :: old_stress(ncomp), new_stress(ncomp), increment(ncomp), tangent(ncomp, ncomp), state(state_size)
    integer :: j

    served = accepts(how, site, props, dstran)
    if (.not. served) return
    units%stress = props(2)/how%props(2)
    units%strain = units%stress*how%props(1)/props(1)

    ! 1. Into the model's units and the cell's axes. Abaqus has already turned the stress by DROT.
    if (.not. (all_finite(site%ntens, stress) .and. all_finite(state_size, statev) .and. all_finite(9, drot))) then
      axes = unturned
      tangent = model%stiffness
      pnewdt = min(pnewdt, cut_back)
      call return_tangent()
      return
    end if
    if (.not. is_possible(statev)) then
      call stop_job("HyMNNA: element %I, point %I has a state that cannot be, such as a negative KAPPA. "// &
                    "Check *INITIAL CONDITIONS; all zeros are the virgin state.", site%element, site%point)
      return
    end if
    call turn_axes(statev(axes_slot), drot, axes)
    if (.not. all_finite(site%ntens, dstran)) then
      call refuse_increment()
      return
    end if
    call to_cell(axes, stress_like, 1/units%stress, site%ntens, stress, old_stress)
    call to_cell(axes, strain_like, 1/units%strain, site%ntens, dstran, increment)

    ! 2. No increment, or one of a perturbation step, is elastic whatever the state.
    if (site%perturbation .or. dot_product(increment, increment) <= 0) then
      call elastic_stiffness(model, statev, tangent)
      new_stress = 0
      do j = 1, ncomp
        new_stress = new_stress + tangent(:, j)*increment(j)
      end do
      call add_stress(how, axes, units%stress, new_stress, site%ntens, stress)
      call return_tangent()
      if (.not. site%perturbation) statev(axes_slot:axes_slot + axes_size - 1) = axes%stored
      return
    end if

    ! 3. Update.
    new_stress = old_stress
    call advance(model, units, increment, new_stress, statev, state, tangent, report)
    if (report%outcome /= failed .and. how%bounds == strict_bounds) then
      if (report%outside > 0) call leave_strict_bounds()
    end if
    if (report%outcome == failed) then
      call refuse_increment()
      return
    end if

    ! 4. Back to Abaqus.
    call add_stress(how, axes, units%stress, new_stress - old_stress, site%ntens, stress)
    call return_tangent()
    sse = report%stored*units%stress*units%strain
    spd = spd + report%dissipated*units%stress*units%strain
    if (how%bounds == warn_bounds .and. report%outside > 0) call warn_if_due(site, statev(outside_slot), report%outside)
    state(outside_slot) = max(statev(outside_slot), report%outside)
    state(axes_slot:axes_slot + axes_size - 1) = axes%stored
    statev(:state_size) = state

  contains

    subroutine leave_strict_bounds()
      report%outcome = failed
      if (report%large) return
      call stop_job("HyMNNA: element %I, point %I left the training domain. "// &
                    "Train on longer paths, or export with --bounds warn.", site%element, site%point)
    end subroutine leave_strict_bounds

    subroutine refuse_increment()
      pnewdt = min(pnewdt, cut_back)
      call elastic_stiffness(model, statev, tangent)
      call return_tangent()
    end subroutine refuse_increment

    subroutine return_tangent()
      call write_tangent(how, axes, units%stress/units%strain, model%stiffness(1, 1), tangent, site%ntens, ddsdde)
    end subroutine return_tangent

  end subroutine serve

  !> Points cannot share a counter, so messages are thinned by element number. Each element speaks once:
  !> one in a hundred on leaving the domain, one in ten at twice its range, and the rest at ten times.
  subroutine warn_if_due(site, before, after)
    type(call_site), intent(in) :: site
    real(wp), intent(in) :: before, after  !< distances outside
    real(wp) :: threshold

    threshold = 9
    if (mod(site%element, 10) == 1) threshold = 1
    if (mod(site%element, 100) == 1) threshold = 0
    if (site%point > 1 .or. site%section_point > 1 .or. before > threshold .or. after <= threshold) return
    call warn("HyMNNA: element %I, point %I left the training domain, and others may have. "// &
              "Plot SDV_OUTSIDE.", site%element, site%point)
  end subroutine warn_if_due

  !> Stops the job if it does not suit the model. No array is read before its size is known to fit.
  logical function accepts(how, site, props, dstran)
    type(usage), intent(in) :: how
    type(call_site), intent(in) :: site
    real(wp), intent(in) :: props(*), dstran(*)

    accepts = .false.
    if (.not. is_served(how, site)) return
    if (site%nstatv < state_size) then
      call stop_job("HyMNNA: the material has %I state variables. Set *DEPVAR to %I, as in material.inp.", &
                    site%nstatv, state_size)
    else if (site%nprops /= size(how%props)) then
      call stop_job("HyMNNA: the material has %I constants. Give *USER MATERIAL, CONSTANTS=%I: the bulk "// &
                    "Young's modulus and yield stress.", site%nprops, size(how%props))
    else if (.not. are_positive(props)) then
      call stop_job("HyMNNA: the constants of *USER MATERIAL, the bulk Young's modulus and yield stress, "// &
                    "must be positive and finite.", 0, 0)
    else if (how%props(2) < how%props(1) .and. props(2) > props(1)) then
      call stop_job("HyMNNA: the yield stress exceeds Young's modulus. "// &
                    "Give the constants of *USER MATERIAL in the other order.", 0, 0)
    else
      accepts = is_strain_served(how, site, dstran)
    end if
  end function accepts

  pure logical function are_positive(props)
    real(wp), intent(in) :: props(2)

    are_positive = all_finite(2, props)
    if (are_positive) are_positive = all(props > 1.0e-30_wp)
  end function are_positive

end module khymnna_host
