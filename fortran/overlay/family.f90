!> A graded overlay; see khymnna_knots. All knots share the gains of the modes. So the strain's gains stay orthogonal
!> to those in a blend, just as radii stay positive and centres stay inside their balls.
module khymnna_family
  use khymnna_knots, only: place, mixed, stiffness_at
  use khymnna_linear, only: solve
  use khymnna_numbers, only: wp
  use khymnna_settings, only: ncomp, nmodes, nunits, ndirections, nknots, nbuckling, nmirrors
  use khymnna_units, only: material_model
  implicit none
  private
  public :: model_family, blended_model, blend

  type :: model_family
    real(wp) :: mode_gain(nunits, ndirections, nmodes), strain_gain(nunits, ndirections, ncomp, nknots)
    real(wp) :: radius(nunits, nknots), centre(nunits, ndirections, nknots), slope(nunits, nknots), room(nunits, nknots)
    real(wp) :: stiffness(ncomp, ncomp, 2*nknots - 1), strength(nknots)
    real(wp) :: lower(2*ncomp + 1, nknots), upper(2*ncomp + 1, nknots)
    real(wp) :: faces(ncomp, nbuckling, nknots), mirrors(ncomp, ncomp, nmirrors), steepest(nknots)
  end type model_family

  type :: blended_model
    type(material_model) :: model
  end type blended_model

contains

  pure recursive subroutine blend(family, at, density, found)
    type(model_family), intent(in) :: family
    type(place), intent(in) :: at
    real(wp), intent(in) :: density
    type(blended_model), intent(inout) :: found
    real(wp) :: factors(ncomp, ncomp)
    integer :: j

    associate (model => found%model, a => at%below, b => at%below + 1, share => at%share)
      model%gain(:, :, :nmodes) = family%mode_gain
      model%gain(:, :, nmodes + 1:) = mixed(family%strain_gain(:, :, :, a), family%strain_gain(:, :, :, b), share)
      model%rounded(:nunits, :, :) = real(model%gain, kind(model%rounded))
      model%rounded(nunits + 1:, :, :) = 0
      model%radius = mixed(family%radius(:, a), family%radius(:, b), share)
      model%centre = mixed(family%centre(:, :, a), family%centre(:, :, b), share)
      model%slope = mixed(family%slope(:, a), family%slope(:, b), share)
      model%room = mixed(family%room(:, a), family%room(:, b), share)
      model%strength = mixed(family%strength(a), family%strength(b), share)
      model%lower = mixed(family%lower(:, a), family%lower(:, b), share)
      model%upper = mixed(family%upper(:, a), family%upper(:, b), share)
      model%faces = mixed(family%faces(:, :, a), family%faces(:, :, b), share)
      model%mirrors = family%mirrors
      model%steepest = mixed(family%steepest(a), family%steepest(b), share)
      call stiffness_at(at, ncomp, family%stiffness, model%stiffness)
      factors = model%stiffness
      model%compliance = 0
      do j = 1, ncomp
        model%compliance(j, j) = 1
      end do
      call solve(ncomp, ncomp, factors, model%compliance)
    end associate
  end subroutine blend

end module khymnna_family
