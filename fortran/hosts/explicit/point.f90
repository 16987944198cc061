!> One increment of one point in Abaqus/Explicit. There is no cut-back, so it always answers.
!> The components are already those of UMAT. Abaqus turns the axes with the material, so the cell's stay put.
module khymnna_explicit_point
  use khymnna_contract, only: unit_system, step_report, failed
  use khymnna_elements, only: cell_axes, axes_size, turn_axes, to_cell, add_stress, write_tangent
  use khymnna_form, only: material_model, elastic_stiffness, initial_excess, advance
  use khymnna_guards, only: is_start_possible, can_relax, buckling_excess
  use khymnna_job, only: usage, call_site
  use khymnna_mandel, only: stress_like, strain_like
  use khymnna_numbers, only: wp, no_rotation, all_finite
  use khymnna_settings, only: ncomp, state_size, axes_slot
  implicit none
  private
  public :: point_result, probe_point, update_point

  !> No element survives a strain increment of this size. A longer one is shortened, so that nothing overflows.
  real(wp), parameter :: longest = 100
  real(wp), parameter :: lost_strain = 99  !< the distance outside of a point that has skipped some strain
  integer, parameter :: max_tries = 64

  type :: point_result
    logical :: stopped  !< the job
    real(wp) :: work, dissipated  !< in this increment, for a unit volume
    real(wp) :: outside
    real(wp) :: buckling  !< the excess of its stress, which counts as outside too
  end type point_result

contains

  !> The data check sends made-up strains to find the wave speed. They get an elastic answer.
  recursive subroutine probe_point(model, how, site, units, dstran, stress, state, result)
    type(material_model), intent(in) :: model
    type(usage), intent(in) :: how
    type(call_site), intent(in) :: site
    type(unit_system), intent(in) :: units
    real(wp), intent(in) :: dstran(site%ntens), state(state_size)
    real(wp), intent(inout) :: stress(site%ntens)
    type(point_result), intent(out) :: result
    type(cell_axes) :: axes
    real(wp) :: initial(ncomp), stiffness(ncomp, ncomp), ddsdde(36)
    integer :: j

    call turn_axes(state(axes_slot), no_rotation, axes)
    call to_cell(axes, stress_like, 1/units%stress, site%ntens, stress, initial)
    result = point_result(.not. is_start_possible(model, site, initial, state), 0, 0, 0, 0)
    if (result%stopped) return
    call elastic_stiffness(model, state, stiffness)
    call write_tangent(how, axes, units%stress/units%strain, model%stiffness(1, 1), stiffness, site%ntens, ddsdde)
    do j = 1, site%ntens
      stress = stress + ddsdde((j - 1)*site%ntens + 1:j*site%ntens)*dstran(j)
    end do
  end subroutine probe_point

  recursive subroutine update_point(model, how, site, units, dstran, stress, old_state, state, result)
    type(material_model), intent(in) :: model
    type(usage), intent(in) :: how
    type(call_site), intent(in) :: site
    type(unit_system), intent(in) :: units
    real(wp), intent(in) :: dstran(site%ntens), old_state(state_size)
    real(wp), intent(inout) :: stress(site%ntens)
    real(wp), intent(out) :: state(state_size)
    type(point_result), intent(out) :: result
    type(cell_axes) :: axes
    real(wp) :: old_stress(ncomp), new_stress(ncomp), increment(ncomp), length
    logical :: done

    call turn_axes(old_state(axes_slot), no_rotation, axes)
    call to_cell(axes, stress_like, 1/units%stress, site%ntens, stress, old_stress)
    result = point_result(.not. is_start_possible(model, site, old_stress, old_state), 0, 0, 0, 0)
    if (result%stopped) return

    increment = 0
    if (all_finite(site%ntens, dstran)) then
      length = maxval(abs(dstran))
      call to_cell(axes, strain_like, longest/max(length, longest)/units%strain, site%ntens, dstran, increment)
      if (length > longest) result%outside = lost_strain
    else
      result%outside = lost_strain
    end if
    if (dot_product(increment, increment) <= 0) then
      state = old_state
      result%outside = max(result%outside, initial_excess(model, old_stress, old_state))
      return
    end if

    new_stress = old_stress
    call try(increment, old_state, state, done)
    if (.not. done) then
      result%stopped = .not. can_relax(model, site, units, old_stress, old_state)
      if (result%stopped) return
      call go_in_parts()
    end if
    result%buckling = buckling_excess(model, units, new_stress)
    call add_stress(how, axes, units%stress, new_stress - old_stress, site%ntens, stress)
    state(axes_slot:axes_slot + axes_size - 1) = axes%stored

  contains

    recursive subroutine try(step, before, after, done)
      real(wp), intent(in) :: step(ncomp), before(state_size)
      real(wp), intent(out) :: after(state_size)
      logical, intent(out) :: done
      type(step_report) :: report
      real(wp) :: reached(ncomp)

      reached = new_stress
      call advance(model, units, step, reached, before, after, report)
      done = report%outcome /= failed
      if (.not. done) return
      result%work = result%work + dot_product(new_stress + reached, step)/2*units%stress*units%strain
      result%dissipated = result%dissipated + report%dissipated*units%stress*units%strain
      result%outside = max(result%outside, report%outside)
      new_stress = reached
    end subroutine try

    !> The cut-back that the host cannot make. What is left after all tries passes at constant stress.
    recursive subroutine go_in_parts()
      real(wp) :: left, part, next(state_size)
      integer :: attempt

      state = old_state
      left = 1
      part = 0.25_wp
      do attempt = 1, max_tries
        call try(part*increment, state, next, done)
        if (done) state = next
        if (done) left = left - part
        if (left <= 0) return
        part = merge(min(2*part, left), part/4, done)
      end do
      result%outside = max(result%outside, lost_strain)
    end subroutine go_in_parts

  end subroutine update_point

end module khymnna_explicit_point
