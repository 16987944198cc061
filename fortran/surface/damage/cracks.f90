!> Anisotropic damage. One symmetric crack tensor X, zero at first and never shrinking, takes away
!> both stiffness and strength, as the scalar d/(1 - d) does in a Lemaitre-Kachanov bar.
!> X acts on the scaled stress, so that a strut and a hinge that are equally damaged have the same X:
!>   compliance = virgin compliance + crack_compliance*X/(extent(i)*extent(j))
!>   Y = X*inverse(1 + residual_strength*X)
!>   integrity = inverse(1 + Y)
!> This module grows X. The effect of Y on the strength is in khymnna_cut.
module khymnna_cracks
  use khymnna_algebra, only: wp, ncomp, identity, times, inverse
  use khymnna_invariants, only: invariants, find_invariants, nvariables
  use khymnna_material, only: material_model
  use khymnna_network, only: ninputs, evaluate
  use khymnna_settings, only: residual_strength, least_age
  implicit none
  private
  public :: cracked_compliance, crack_strain, weakening, weaken, vary_weakening, growth, grow, vary_growth

  integer, parameter :: nfactors = 6  !< the entries of a triangular matrix
  integer, parameter :: row(nfactors) = [1, 2, 3, 2, 3, 3], column(nfactors) = [1, 2, 3, 1, 1, 2]

  type :: weakening
    real(wp) :: y(ncomp, ncomp), headroom(ncomp, ncomp)  !< Y = X*headroom
  end type weakening

  !> One step's growth of the crack tensor, with what its derivative needs.
  type :: growth
    real(wp) :: cracks(ncomp, ncomp)
    real(wp) :: stress(ncomp), step(ncomp), length, dlength(ncomp)  !< the plastic step that drives it
    real(wp), dimension(ncomp, ncomp) :: factor, rate, concentration, ratio  !< L, L*transpose(L), B, B*H
    real(wp) :: dfactor(nvariables, nfactors)  !< gradients by the plastic step and by the trace of Y
    real(wp) :: plastic_work, share
  end type growth

contains

  !> Twice the energy that a unit crack tensor stores at the limit load. It heads the weight table.
  pure real(wp) function crack_compliance(model)
    type(material_model), intent(in) :: model

    crack_compliance = model%weights(1)
  end function crack_compliance

  pure function cracked_compliance(model, cracks) result(compliance)
    type(material_model), intent(in) :: model
    real(wp), intent(in) :: cracks(ncomp, ncomp)
    real(wp) :: compliance(ncomp, ncomp)
    real(wp) :: scale(ncomp)
    integer :: j

    scale = model%scale
    do j = 1, ncomp
      compliance(:, j) = model%compliance(:, j) + crack_compliance(model)*cracks(:, j)*(scale*scale(j))
    end do
  end function cracked_compliance

  !> The elastic strain that cracks add.
  pure function crack_strain(model, cracks, stress) result(strain)
    type(material_model), intent(in) :: model
    real(wp), intent(in) :: cracks(ncomp, ncomp), stress(ncomp)
    real(wp) :: strain(ncomp), scale(ncomp)

    scale = model%scale
    strain = times(cracks, scale*stress)
    strain = crack_compliance(model)*scale*strain
  end function crack_strain

  pure subroutine weaken(cracks, weak)
    real(wp), intent(in) :: cracks(ncomp, ncomp)
    type(weakening), intent(out) :: weak

    weak%headroom = inverse(identity + residual_strength*cracks)
    weak%y = times(cracks, weak%headroom)
  end subroutine weaken

  !> The change of Y with X.
  pure function vary_weakening(weak, dcracks) result(dy)
    type(weakening), intent(in) :: weak
    real(wp), intent(in) :: dcracks(ncomp, ncomp)
    real(wp) :: dy(ncomp, ncomp)

    dy = times(weak%headroom, times(dcracks, weak%headroom))
  end function vary_weakening

  !> 1. The damage network sees the direction of the scaled plastic step and the trace of Y. It gives a triangular L.
  !>    Entries off the diagonal change sign with the mirrors, so they carry the odd parts.
  !> 2. The integrity is to fall by H = L*transpose(L)*norm(scaled plastic step).
  !> 3. With B = 1 + Y, X then grows by B*H*B + B*H*B*H*B + ... These two terms are kept. Each is
  !>    positive semi-definite, so the stiffness never grows and stays positive definite.
  !> 4. The new compliance takes over part of the plastic step, so only a share of that growth happens.
  pure subroutine grow(model, weak, stress, step, g)
    type(material_model), intent(in) :: model
    type(weakening), intent(in) :: weak  !< before the step
    real(wp), intent(in) :: stress(ncomp), step(ncomp)  !< from the return at frozen damage
    type(growth), intent(out) :: g
    type(invariants) :: z
    real(wp) :: y(nfactors), dy(ninputs, nfactors), term(ncomp, ncomp)
    integer :: i, j, k

    call find_invariants(model, step, model%extent/maxval(model%extent), abs(trace(weak%y)) + least_age, .true., z)
    call evaluate(model%nets(:, 3), model%weights, z%x, y, dy)
    g%factor = 0
    do k = 1, nfactors
      i = row(k)
      j = column(k)
      g%factor(i, j) = y(k)
      g%dfactor(:, k) = z%dx(:, 1)*dy(1, k) + z%dx(:, 2)*dy(2, k) + z%dx(:, 3)*dy(3, k) + z%dx(:, 4)*dy(4, k)
      if (i == j) cycle
      g%factor(i, j) = z%odd(i)*z%odd(j)*y(k)
      g%dfactor(:, k) = z%odd(i)*z%odd(j)*g%dfactor(:, k) + y(k)*(z%odd(i)*z%dodd(:, j) + z%odd(j)*z%dodd(:, i))
    end do

    g%stress = stress
    g%step = step
    g%length = z%length
    g%dlength = z%dlength(:ncomp)
    term = transpose(g%factor)
    g%rate = times(g%factor, term)
    g%concentration = identity + weak%y
    g%ratio = g%length*times(g%concentration, g%rate)
    term = times(g%ratio, g%concentration)
    term = term + times(g%ratio, term)

    g%plastic_work = max(dot_product(stress, step), 1.0e-100_wp)
    g%share = g%plastic_work/(g%plastic_work + abs(dot_product(stress, crack_strain(model, term, stress))))
    g%cracks = g%share/2*(term + transpose(term))
  end subroutine grow

  !> Adds the change of g%cracks to dcracks.
  pure subroutine vary_growth(model, weak, g, dstress, dstep, dcracks)
    type(material_model), intent(in) :: model
    type(weakening), intent(in) :: weak
    type(growth), intent(in) :: g
    real(wp), intent(in) :: dstress(ncomp), dstep(ncomp)
    real(wp), intent(inout) :: dcracks(ncomp, ncomp)  !< in: of the old crack tensor; out: of the new one
    real(wp), dimension(ncomp, ncomp) :: dfactor, dy, half, change
    real(wp) :: dplastic_work, ddamage_work, dshare
    integer :: k
    logical :: old_cracks_vary

    old_cracks_vary = any(abs(dcracks) > 0)  ! they do not in the first substep
    dy = 0
    if (old_cracks_vary) dy = vary_weakening(weak, dcracks)
    dfactor = 0
    do k = 1, nfactors
      dfactor(column(k), row(k)) = dot_product(g%dfactor(:ncomp, k), dstep) + g%dfactor(nvariables, k)*trace(dy)
    end do
    half = times(g%factor, dfactor)
    change = g%length*(half + transpose(half)) + dot_product(g%dlength, dstep)*g%rate
    change = times(g%concentration, times(change, g%concentration))
    half = change/2 + times(g%ratio, change)  ! the change of the two terms is half + transpose(half)
    if (old_cracks_vary) then
      change = transpose(g%ratio)
      half = half + times(g%ratio, dy + times(g%ratio, dy) + times(dy, change)/2)
    end if

    dplastic_work = dot_product(dstress, g%step) + dot_product(g%stress, dstep)
    ddamage_work = 2*dot_product(g%stress, g%share*crack_strain(model, half, g%stress) &
                                 + crack_strain(model, g%cracks, dstress))
    dshare = ((1 - g%share)*dplastic_work - ddamage_work)/g%plastic_work  ! relative to the share
    dcracks = dcracks + g%share*(half + transpose(half)) + dshare*g%cracks
  end subroutine vary_growth

  pure real(wp) function trace(a)
    real(wp), intent(in) :: a(ncomp, ncomp)

    trace = a(1, 1) + a(2, 2) + a(3, 3)
  end function trace

end module khymnna_cracks
