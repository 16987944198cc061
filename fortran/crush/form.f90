!> The crush form, as the hosts of finite strain want it; see khymnna_contract.
!> The solid's yield strain scales what the units feel. The network and the lock-up see the strain as it is.
module khymnna_form
  use khymnna_contract, only: unit_system
  use khymnna_limits, only: limits, gauge_of, holding_derivative, lock_up
  use khymnna_numbers, only: wp
  use khymnna_settings, only: npoints, state_size, density_slot, kappa_slot, energy_slot, outside_slot, &
                              dissipated_slot, strain_slot, memory_slot
  use khymnna_step, only: network, yields, take_step
  implicit none
  private
  public :: material_model, network, limits, yields, deform

  type :: material_model
    type(network), pointer :: net  !< gfortran cannot fill a type within a type by DATA
    type(limits), pointer :: edge
    real(wp) :: stiffness(6, 6)  !< of the virgin material
    real(wp) :: yield_strains(2)  !< the least and the most that are served, over that of the training data
    real(wp) :: density  !< relative, at rest
    real(wp) :: kappa  !< the largest plastic strain in the data
  end type material_model

contains

  pure recursive subroutine deform(model, units, strain, volume, elastic, old, new, stress, tangent)
    type(material_model), intent(in) :: model
    type(unit_system), intent(in) :: units
    real(wp), intent(in) :: strain(npoints, 6), volume(npoints), old(npoints, state_size)
    logical, intent(in) :: elastic
    real(wp), intent(out) :: new(npoints, state_size), stress(npoints, 6)
    real(wp), intent(out), optional :: tangent(npoints, 6, 6)
    real(wp) :: held(npoints, 6), increment(npoints, 6), drift(npoints, 6, 6)
    real(wp), dimension(npoints) :: gauge, stored, dissipated, length, load
    integer :: p, j

    ! 1. The units. A stored energy needs no holding, and would not survive it.
    call gauge_of(model%edge, strain, gauge)
    do j = 1, 6
      held(:, j) = strain(:, j)
      if (yields) held(:, j) = strain(:, j)/gauge
    end do
    increment = (strain - old(:, strain_slot:strain_slot + 5))*(1/units%strain)
    if (present(tangent)) then
      call take_step(model%net, held, increment, elastic, old(:, memory_slot:), new(:, memory_slot:), stress, stored, &
                     dissipated, tangent, drift)
      tangent = tangent*(1/units%strain)
    else
      call take_step(model%net, held, increment, elastic, old(:, memory_slot:), new(:, memory_slot:), stress, stored, &
                     dissipated)
    end if
    stored = stored*units%strain

    ! 2. The plastic strain is that on which the stress would do the dissipated work.
    length = 0
    load = tiny(load)
    do j = 1, 6
      length = length + increment(:, j)**2
      load = load + stress(:, j)**2
    end do
    new(:, :memory_slot - 1) = old(:, :memory_slot - 1)
    new(:, kappa_slot) = old(:, kappa_slot) + units%strain*min(sqrt(length), dissipated/sqrt(load))

    ! 3. Beyond the data.
    do p = 1, npoints
      if (gauge(p) > 1 .or. volume(p) < model%edge%volume) call go_beyond(p, stored, stress, tangent, drift)
    end do
    if (present(tangent)) tangent = units%stress*(tangent + drift)
    stress = units%stress*stress

    new(:, strain_slot:strain_slot + 5) = strain
    new(:, density_slot) = model%density/volume
    new(:, dissipated_slot) = old(:, dissipated_slot) + units%stress*units%strain*dissipated
    new(:, energy_slot) = new(:, dissipated_slot) + units%stress*stored
    new(:, outside_slot) = max(old(:, outside_slot), gauge - 1, model%edge%volume/volume - 1, &
                               new(:, kappa_slot)/model%kappa - 1)

  contains

    pure recursive subroutine go_beyond(p, stored, stress, tangent, drift)
      integer, intent(in) :: p
      real(wp), intent(inout) :: stored(npoints), stress(npoints, 6), drift(npoints, 6, 6)
      real(wp), intent(inout), optional :: tangent(npoints, 6, 6)
      real(wp) :: own(6), energy, pressure(6), stiffness(6, 6), holding(6, 6), seen(6, 6)
      integer :: i, k

      own = strain(p, :)
      call lock_up(model%edge, own, energy, pressure, stiffness)
      stored(p) = stored(p) + energy
      stress(p, :) = stress(p, :) + pressure
      if (.not. present(tangent)) return
      tangent(p, :, :) = tangent(p, :, :) + stiffness
      call holding_derivative(model%edge, own, holding)
      seen = drift(p, :, :)
      do k = 1, 6
        do i = 1, 6
          drift(p, i, k) = sum(seen(i, :)*holding(:, k))
        end do
      end do
    end subroutine go_beyond

  end subroutine deform

end module khymnna_form
