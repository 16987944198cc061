!> The stress update over a strain increment of any size, and its tangent.
module khymnna_stress_update
  use khymnna_algebra, only: wp, ncomp, identity, norm, times, inverse
  use khymnna_damage, only: has_damage, compliance_of, crack_strain
  use khymnna_damage_step, only: step_with_damage
  use khymnna_material, only: material_model, material_point, analytic
  use khymnna_plastic_step, only: step_without_damage
  use khymnna_return_mapping, only: elastic, plastic, failed
  implicit none
  private
  public :: update, integrate, elastic_stiffness, substeps_in

  !> A substep moves the trial stress by at most this share of the yield surface's extent. So the
  !> networks are never asked about a stress far from their training data. Cracks grow explicitly, in smaller steps.
  real(wp), parameter :: plastic_substep = 0.2_wp, damage_substep = 0.125_wp
  integer, parameter :: max_substeps = 4000, max_setbacks = 12  !< failed tries within one substep

contains

  !> The new state and the tangent. After a failure, point holds nothing of use.
  pure subroutine update(model, weights, strain_increment, point, dissipation, tangent, outcome)
    type(material_model), intent(in) :: model
    real(wp), intent(in) :: weights(*), strain_increment(ncomp)
    type(material_point), intent(inout) :: point
    real(wp), intent(out) :: dissipation, tangent(ncomp, ncomp)
    integer, intent(out) :: outcome  !< elastic, plastic or failed
    type(material_point) :: start, dpoint(ncomp)
    integer :: j

    if (model%tangent == analytic) then
      do j = 1, ncomp
        dpoint(j)%stress = 0
        dpoint(j)%hardening = 0
        dpoint(j)%plastic_strain = 0
        dpoint(j)%cracks = 0
      end do
      call integrate(model, weights, strain_increment, point, dissipation, outcome, dpoint)
      do j = 1, ncomp
        tangent(:, j) = dpoint(j)%stress
      end do
    else
      start = point
      call integrate(model, weights, strain_increment, point, dissipation, outcome)
      tangent = elastic_stiffness(model, point)
      if (outcome == plastic) call difference_tangent(model, weights, strain_increment, start, point, tangent, outcome)
    end if
  end subroutine update

  !> Forward differences, as in the paper. Each one steps towards more plastic flow, so that it does
  !> not unload a point that has only just yielded.
  pure subroutine difference_tangent(model, weights, strain_increment, start, finish, tangent, outcome)
    type(material_model), intent(in) :: model
    real(wp), intent(in) :: weights(*), strain_increment(ncomp)
    type(material_point), intent(in) :: start, finish
    real(wp), intent(inout) :: tangent(ncomp, ncomp)  !< in: the elastic stiffness
    integer, intent(inout) :: outcome
    real(wp), parameter :: relative_step = 1.0e-8_wp
    type(material_point) :: point
    real(wp) :: step, loading(ncomp), dissipation
    integer :: j, perturbed_outcome

    loading = times(tangent, finish%plastic_strain - start%plastic_strain)
    do j = 1, ncomp
      step = sign(relative_step*model%extent(j)/model%stiffness(j, j), loading(j))
      point = start
      call integrate(model, weights, strain_increment + step*identity(:, j), point, dissipation, perturbed_outcome)
      outcome = max(outcome, perturbed_outcome)
      tangent(:, j) = (point%stress - finish%stress)/step
    end do
  end subroutine difference_tangent

  !> Whole substeps come first and the remainder last. Unlike equal substeps, that keeps the stress
  !> continuous in the strain increment. A substep that fails is halved.
  pure subroutine integrate(model, weights, strain_increment, point, dissipation, outcome, dpoint)
    type(material_model), intent(in) :: model
    real(wp), intent(in) :: weights(*), strain_increment(ncomp)
    type(material_point), intent(inout) :: point
    real(wp), intent(out) :: dissipation
    integer, intent(out) :: outcome
    type(material_point), intent(inout), optional :: dpoint(ncomp)  !< by the strain increment
    real(wp) :: count, share, dshare(ncomp), strain_step(ncomp), dstrain_step(ncomp, ncomp)
    integer :: whole, i, j

    dissipation = 0
    outcome = failed
    count = substeps_in(model, strain_increment)
    if (count > max_substeps) return
    outcome = elastic
    whole = int(count)
    if (whole == 0) then
      call advance(model, weights, strain_increment, identity, point, dissipation, outcome, dpoint)
      return
    end if

    share = 1/count
    dshare = -times(model%stiffness, times(model%stiffness, strain_increment)*model%scale**2) &
             *share**3/substep(model)**2
    strain_step = share*strain_increment
    do j = 1, ncomp
      dstrain_step(:, j) = share*identity(:, j) + dshare(j)*strain_increment
    end do
    do i = 1, whole
      call advance(model, weights, strain_step, dstrain_step, point, dissipation, outcome, dpoint)
      if (outcome == failed) return
    end do
    call advance(model, weights, strain_increment - whole*strain_step, identity - whole*dstrain_step, &
                 point, dissipation, outcome, dpoint)
  end subroutine integrate

  !> One substep, in as many equal parts as it takes.
  pure subroutine advance(model, weights, strain_step, dstrain_step, point, dissipation, outcome, dpoint)
    type(material_model), intent(in) :: model
    real(wp), intent(in) :: weights(*), strain_step(ncomp), dstrain_step(ncomp, ncomp)
    type(material_point), intent(inout) :: point
    real(wp), intent(inout) :: dissipation
    integer, intent(inout) :: outcome  !< the worst so far
    type(material_point), intent(inout), optional :: dpoint(ncomp)
    type(material_point) :: start
    real(wp) :: part, left
    integer :: part_outcome, setbacks

    part = 1
    left = 1
    setbacks = 0
    do while (left > 0)
      start = point
      if (has_damage(model)) then
        call step_with_damage(model, weights, part*strain_step, part*dstrain_step, point, part_outcome, dpoint)
      else
        call step_without_damage(model, weights, part*strain_step, part*dstrain_step, point, part_outcome, dpoint)
      end if
      if (part_outcome == failed .and. setbacks < max_setbacks) then
        setbacks = setbacks + 1
        part = part/2
        cycle
      end if
      outcome = max(outcome, part_outcome)
      if (outcome == failed) return
      if (part_outcome == plastic) dissipation = dissipation + dissipated(model, start, point)
      left = left - part
      part = min(2*part, left)
    end do
  end subroutine advance

  !> Plastic work plus the energy released by damage. The trapezoidal rule makes this exactly the
  !> work done on the step less the rise in stored energy.
  pure real(wp) function dissipated(model, old, new)
    type(material_model), intent(in) :: model
    type(material_point), intent(in) :: old, new

    dissipated = dot_product(old%stress + new%stress, new%plastic_strain - old%plastic_strain)/2
    if (has_damage(model)) then
      dissipated = dissipated + dot_product(old%stress, crack_strain(model, new%cracks - old%cracks, new%stress))/2
    end if
    dissipated = max(dissipated, 0.0_wp)
  end function dissipated

  pure real(wp) function substeps_in(model, strain_increment)
    type(material_model), intent(in) :: model
    real(wp), intent(in) :: strain_increment(ncomp)

    substeps_in = norm(times(model%stiffness, strain_increment)*model%scale)/substep(model)
  end function substeps_in

  pure real(wp) function substep(model)
    type(material_model), intent(in) :: model

    substep = merge(damage_substep, plastic_substep, has_damage(model))
  end function substep

  pure function elastic_stiffness(model, point) result(stiffness)
    type(material_model), intent(in) :: model
    type(material_point), intent(in) :: point
    real(wp) :: stiffness(ncomp, ncomp)

    if (has_damage(model)) then
      stiffness = inverse(compliance_of(model, point%cracks))
    else
      stiffness = model%stiffness
    end if
  end function elastic_stiffness

end module khymnna_stress_update
