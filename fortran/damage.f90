!> Anisotropic damage. One symmetric crack tensor X, zero at first and never shrinking, takes away
!> both stiffness and strength, as the scalar d/(1 - d) does in a Lemaitre-Kachanov bar:
!>   compliance = virgin compliance + crack_compliance*X
!>   stress = integrity*effective stress,  integrity = r + (1 - r)*inverse(1 + X)
!> The yield and flow networks see the effective stress. r is the strength left after rupture.
module khymnna_damage
  use khymnna_algebra, only: wp, ncomp, identity, norm, times, inverse
  use khymnna_material, only: material_model, ndomain
  use khymnna_network, only: ninputs, evaluate
  use khymnna_symmetry, only: split_direction
  implicit none
  private
  public :: weakening, growth, has_damage, compliance_of, weaken, vary_integrity, grow, vary_growth

  real(wp), parameter :: residual_strength = 0.005_wp
  integer, parameter :: nfactors = 6  !< the entries of a triangular matrix
  integer, parameter :: row(nfactors) = [1, 2, 3, 2, 3, 3], column(nfactors) = [1, 2, 3, 1, 1, 2]

  !> What follows from a crack tensor.
  type :: weakening
    real(wp), dimension(ncomp, ncomp) :: compliance, intact, integrity
    real(wp) :: concentration(ncomp, ncomp)  !< inverse of the integrity
  end type weakening

  !> One step's growth of the crack tensor, with what its derivative needs.
  type :: growth
    real(wp) :: cracks(ncomp, ncomp)
    real(wp) :: length, direction(ncomp)  !< of the plastic step that drives it
    real(wp), dimension(ncomp, ncomp) :: factor, rate, ratio
    real(wp) :: dfactor(ninputs, nfactors)  !< gradients by the plastic step and by kappa
  end type growth

contains

  pure logical function has_damage(model)
    type(material_model), intent(in) :: model

    has_damage = model%damage_net%outputs > 0
  end function has_damage

  pure function compliance_of(model, cracks) result(compliance)
    type(material_model), intent(in) :: model
    real(wp), intent(in) :: cracks(ncomp, ncomp)
    real(wp) :: compliance(ncomp, ncomp)

    compliance = model%compliance + model%crack_compliance*cracks
  end function compliance_of

  pure subroutine weaken(model, cracks, weak)
    type(material_model), intent(in) :: model
    real(wp), intent(in) :: cracks(ncomp, ncomp)
    type(weakening), intent(out) :: weak

    weak%compliance = compliance_of(model, cracks)
    weak%intact = inverse(identity + cracks)
    weak%integrity = residual_strength*identity + (1 - residual_strength)*weak%intact
    weak%concentration = inverse(weak%integrity)
  end subroutine weaken

  !> The change of integrity*v when the crack tensor changes by dcracks.
  pure function vary_integrity(weak, dcracks, v) result(change)
    type(weakening), intent(in) :: weak
    real(wp), intent(in) :: dcracks(ncomp, ncomp), v(ncomp)
    real(wp) :: change(ncomp)

    change = (residual_strength - 1)*times(weak%intact, times(dcracks, times(weak%intact, v)))
  end function vary_integrity

  !> 1. The damage network sees the direction of plastic flow and kappa, and gives a triangular L.
  !>    Entries off the diagonal change sign with the mirrors, so they carry the odd parts.
  !> 2. The integrity is to fall by H = L*transpose(L)*norm(plastic step).
  !> 3. With B its inverse, X then grows by B*H*B + B*H*B*H*B + ... These two terms are kept. Each is
  !>    positive semi-definite, so the stiffness never grows and stays positive definite.
  pure subroutine grow(model, weights, weak, step, kappa, g)
    type(material_model), intent(in) :: model
    real(wp), intent(in) :: weights(*)
    type(weakening), intent(in) :: weak  !< before the step
    real(wp), intent(in) :: step(ncomp), kappa  !< the plastic step, and kappa after it
    type(growth), intent(out) :: g
    real(wp) :: x(ninputs), y(nfactors), dy(ninputs, nfactors), odd(ncomp), shifted, parity
    real(wp), dimension(ncomp, ncomp) :: du, deven, dodd, first_term
    integer :: k

    g%length = max(norm(step), 1.0e-30_wp)
    g%direction = step/g%length
    do k = 1, ncomp
      du(:, k) = (identity(:, k) - g%direction(k)*g%direction)/g%length
    end do
    call split_direction(model, g%direction, du, x(:ncomp), deven, odd, dodd)
    shifted = min(max(kappa, 0.0_wp), model%upper(ndomain)) + model%kappa_offset
    x(ninputs) = log(shifted)
    call evaluate(model%damage_net, weights, x, y, dy)

    g%factor = 0
    do k = 1, nfactors
      g%dfactor(:ncomp, k) = times(deven, dy(:ncomp, k))
      g%dfactor(ninputs, k) = merge(dy(ninputs, k)/shifted, 0.0_wp, kappa < model%upper(ndomain))
      associate (i => row(k), j => column(k))
        parity = merge(1.0_wp, odd(i)*odd(j), i == j)
        g%factor(i, j) = parity*y(k)
        g%dfactor(:, k) = parity*g%dfactor(:, k)
        if (i /= j) g%dfactor(:ncomp, k) = g%dfactor(:ncomp, k) + y(k)*(odd(i)*dodd(:, j) + odd(j)*dodd(:, i))
      end associate
    end do
    g%rate = times(g%factor, transposed(g%factor))
    g%ratio = g%length*times(weak%concentration, g%rate)
    first_term = times(g%ratio, weak%concentration)
    g%cracks = symmetric(first_term + times(g%ratio, first_term))
  end subroutine grow

  !> The change of g%cracks with the plastic step, kappa and the old crack tensor.
  pure function vary_growth(weak, g, dstep, dkappa, dcracks) result(change)
    type(weakening), intent(in) :: weak
    type(growth), intent(in) :: g
    real(wp), intent(in) :: dstep(ncomp), dkappa, dcracks(ncomp, ncomp)
    real(wp) :: change(ncomp, ncomp)
    real(wp), dimension(ncomp, ncomp) :: dfactor, dloss, dconcentration, pull, series
    integer :: k

    dfactor = 0
    do k = 1, nfactors
      dfactor(row(k), column(k)) = dot_product(g%dfactor(:ncomp, k), dstep) + g%dfactor(ninputs, k)*dkappa
    end do
    ! Only the symmetric part is kept at the end, so a term and its transpose are written as twice one.
    dloss = 2*g%length*symmetric(times(dfactor, transposed(g%factor))) + dot_product(g%direction, dstep)*g%rate
    series = identity + 2*g%ratio
    change = times(series, times(weak%concentration, times(dloss, weak%concentration)))
    if (any(abs(dcracks) > 0)) then
      pull = times(weak%concentration, weak%intact)
      dconcentration = (1 - residual_strength)*times(pull, times(dcracks, pull))
      change = change + times(g%ratio, times(dconcentration, transposed(g%ratio))) &
               + 2*times(g%ratio + times(g%ratio, g%ratio), dconcentration)
    end if
    change = symmetric(change)
  end function vary_growth

  pure function transposed(a)
    real(wp), intent(in) :: a(ncomp, ncomp)
    real(wp) :: transposed(ncomp, ncomp)

    transposed = transpose(a)
  end function transposed

  pure function symmetric(a)
    real(wp), intent(in) :: a(ncomp, ncomp)
    real(wp) :: symmetric(ncomp, ncomp)

    symmetric = (a + transpose(a))/2
  end function symmetric

end module khymnna_damage
