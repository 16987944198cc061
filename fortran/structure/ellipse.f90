!> The return mapping of Abaqus's isotropic crushable foam (Deshpande and Fleck). With the pressure p and the
!> von Mises stress q,
!>   yield: q**2 + (alpha*p)**2 = strength**2*(1 + alpha**2/9),  flow: normal to q**2 + (beta*p)**2
!> With alpha = beta = 0 it is von Mises plasticity.
module khymnna_ellipse
  use khymnna_numbers, only: wp
  implicit none
  private
  public :: return_to_ellipse

contains

  !> The Illinois method finds the share of the trial deviator that is lost.
  pure subroutine return_to_ellipse(constants, strains, strengths, p2, q2, plastic, kept)
    real(wp), intent(in) :: constants(4)  !< the bulk and the shear modulus, alpha and beta
    real(wp), intent(in) :: strains(:), strengths(:)  !< the hardening table, which is flat beyond its end
    real(wp), intent(in) :: p2, q2  !< the squares of the trial p and q
    real(wp), intent(inout) :: plastic  !< the equivalent plastic strain
    real(wp), intent(out) :: kept(2)  !< the shares of the trial pressure and deviator that remain
    real(wp) :: before, slip, bounds(2), misfits(2), misfit, work, strength
    integer :: iteration, side, last_side

    before = plastic
    bounds = [0, 1]
    slip = 0
    last_side = 0
    misfits = -1
    associate (bulk => constants(1), shear => constants(2), alpha => constants(3), beta => constants(4))
      do iteration = 1, 60
        kept = [(1 - slip)/(1 - slip + slip*bulk*beta**2/(3*shear)), 1 - slip]
        work = slip/(3*shear*(1 - slip))*(q2*kept(2)**2 + beta**2*p2*kept(1)**2)
        strength = sqrt((q2*kept(2)**2 + alpha**2*p2*kept(1)**2)/(1 + alpha**2/9)) + tiny(strength)
        plastic = before + work/strength
        misfit = strength/table(strains, strengths, plastic) - 1
        if (abs(misfit) < 1.0e-12_wp .or. (iteration == 1 .and. misfit < 0)) exit
        side = merge(1, 2, misfit > 0)
        if (side == last_side) misfits(3 - side) = misfits(3 - side)/2
        last_side = side
        bounds(side) = slip
        misfits(side) = misfit
        slip = bounds(1) + (bounds(2) - bounds(1))*misfits(1)/(misfits(1) - misfits(2))
      end do
    end associate
  end subroutine return_to_ellipse

  pure real(wp) function table(strains, strengths, strain)
    real(wp), intent(in) :: strains(:), strengths(:), strain
    integer :: k

    table = strengths(size(strains))
    do k = 2, size(strains)
      if (strain > strains(k)) cycle
      table = strengths(k) - (strengths(k) - strengths(k - 1))*(strains(k) - strain)/(strains(k) - strains(k - 1))
      return
    end do
  end function table

end module khymnna_ellipse
