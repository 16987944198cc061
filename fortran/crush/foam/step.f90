!> Abaqus's isotropic crushable foam (Deshpande and Fleck), behind the interface of the crush form's step. It is
!> never exported: it is what a model is compared with. With the pressure p and the von Mises stress q,
!>   yield: q**2 + (alpha*p)**2 = strength**2*(1 + alpha**2/9),  flow: normal to q**2 + (beta*p)**2
!> The stress is hypoelastic, in axes that turn with the material. The memory is that stress and the plastic strain.
module khymnna_step
  use khymnna_numbers, only: wp, no_rotation
  use khymnna_settings, only: nknots, memory_size
  use khymnna_tensors, only: times, cofactor, inverse, tensor_of, mandel_of
  implicit none
  private
  public :: network, take_step

  type :: network
    real(wp) :: bulk, shear, alpha, beta
    real(wp) :: strains(nknots), strengths(nknots)  !< the hardening table, which is flat beyond its end
  end type network

contains

  !> The stiffness is found by differences.
  pure subroutine take_step(net, strain, increment, elastic, old, new, stress, stored, dissipated, stiffness, drift)
    type(network), intent(in) :: net
    real(wp), intent(in) :: strain(6), increment(6), old(memory_size)
    logical, intent(in) :: elastic
    real(wp), intent(out) :: new(memory_size), stress(6), stored(1), dissipated(1)
    real(wp), intent(out), optional :: stiffness(6, 6), drift(6, 6)
    real(wp), parameter :: nudge = 1.0e-7_wp
    real(wp) :: shift(6), unused(memory_size)
    integer :: j

    stored = 0
    dissipated = 0
    call update(net, strain, increment, old, new, stress)
    if (present(drift)) drift = 0
    if (.not. present(stiffness)) return
    do j = 1, 6
      shift = 0
      shift(j) = nudge
      call update(net, strain + shift, increment + shift, old, unused, stiffness(:, j))
      stiffness(:, j) = (stiffness(:, j) - stress)/nudge
    end do
  end subroutine take_step

  pure subroutine update(net, strain, increment, old, new, biot)
    type(network), intent(in) :: net
    real(wp), intent(in) :: strain(6), increment(6), old(memory_size)
    real(wp), intent(out) :: new(memory_size), biot(6)
    real(wp) :: rate(6), trial(6), p2, q2, slip, bounds(2), misfits(2), misfit, kept(2), work, strength
    integer :: iteration, side, last_side

    rate = mandel_of(times(tensor_of(increment), inverse(no_rotation + tensor_of(strain - increment/2))))
    trial(1) = old(1) + 3*net%bulk*rate(1)
    trial(2:) = old(2:6) + 2*net%shear*rate(2:)
    p2 = trial(1)**2/3
    q2 = 1.5_wp*sum(trial(2:)**2)
    new = [trial, old(7)]
    bounds = [0, 1]  ! of the share of the trial deviator that is lost; the Illinois method finds it
    slip = 0
    last_side = 0
    misfits = -1
    do iteration = 1, 60
      kept = [(1 - slip)/(1 - slip + slip*net%bulk*net%beta**2/(3*net%shear)), 1 - slip]
      work = slip/(3*net%shear*(1 - slip))*(q2*kept(2)**2 + net%beta**2*p2*kept(1)**2)
      strength = sqrt((q2*kept(2)**2 + net%alpha**2*p2*kept(1)**2)/(1 + net%alpha**2/9)) + tiny(strength)
      new = [kept(1)*trial(1), kept(2)*trial(2:), old(7) + work/strength]
      misfit = strength/table(net, new(7)) - 1
      if (abs(misfit) < 1.0e-12_wp .or. (iteration == 1 .and. misfit < 0)) exit
      side = merge(1, 2, misfit > 0)
      if (side == last_side) misfits(3 - side) = misfits(3 - side)/2
      last_side = side
      bounds(side) = slip
      misfits(side) = misfit
      slip = bounds(1) + (bounds(2) - bounds(1))*misfits(1)/(misfits(1) - misfits(2))
    end do
    biot = mandel_of(times(tensor_of(new(:6)), cofactor(no_rotation + tensor_of(strain))))
  end subroutine update

  pure real(wp) function table(net, strain)
    type(network), intent(in) :: net
    real(wp), intent(in) :: strain
    integer :: k

    table = net%strengths(nknots)
    do k = 2, nknots
      if (strain > net%strains(k)) cycle
      table = net%strengths(k) - (net%strengths(k) - net%strengths(k - 1))*(net%strains(k) - strain) &
              /(net%strains(k) - net%strains(k - 1))
      return
    end do
  end function table

end module khymnna_step
