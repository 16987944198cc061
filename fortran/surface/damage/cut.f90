!> Cracks cut the yield surface down. With Y the saturated crack tensor of khymnna_cracks, the surface
!> becomes the rounded intersection of the networks' surface and an ellipsoid:
!>   g = 1 + yield function of the networks
!>   c = x.Y*(Y + 4).x,  x = stress/extent
!>   g**8 + c**4 = 1
!> Across a crack the strength then falls almost in proportion to the integrity, 1/(1 + Y).
!> The flow is a blend of the networks' direction and the normal of the cracks' ellipsoid, weighted as
!> for normal flow. Each dissipates, so the blend does. A crack across one direction leaves the
!> strength in the others as it is.
module khymnna_cut
  use khymnna_algebra, only: wp, ncomp, norm, times
  use khymnna_material, only: material_model, plastic_response
  implicit none
  private
  public :: surface_cut, no_cut, cut_detail, cut_load, cut_yield, cut_response, vary_cut

  integer, parameter :: power = 4
  real(wp), parameter :: onset = 4

  type :: surface_cut
    real(wp) :: y(ncomp, ncomp)
  end type surface_cut
  type(surface_cut), parameter :: no_cut = surface_cut(0.0_wp)

  !> What the derivative by the crack tensor needs.
  type :: cut_detail
    real(wp) :: scale(ncomp), x(ncomp), opening(ncomp)  !< 1/extent, x and Y*x
    real(wp) :: load, pull(ncomp)  !< c, and half its gradient by the stress
    real(wp) :: yield_by_sum, flow_scale
  end type cut_detail

contains

  !> c, the share of the strength across the cracks that is used, squared.
  pure real(wp) function cut_load(model, cracks, stress)
    type(material_model), intent(in) :: model
    type(surface_cut), intent(in) :: cracks
    real(wp), intent(in) :: stress(ncomp)
    real(wp) :: x(ncomp), opening(ncomp)

    x = stress*model%scale
    opening = times(cracks%y, x)
    cut_load = abs(dot_product(opening, opening + onset*x))
  end function cut_load

  pure real(wp) function cut_yield(yield, load)
    real(wp), intent(in) :: yield, load

    cut_yield = root((1 + yield)**(2*power) + load**power) - 1
  end function cut_yield

  pure subroutine cut_response(model, cracks, stress, r, cut)
    type(material_model), intent(in) :: model
    type(surface_cut), intent(in) :: cracks
    real(wp), intent(in) :: stress(ncomp)
    type(plastic_response), intent(inout) :: r  !< in: of the networks alone
    type(cut_detail), intent(out) :: cut
    real(wp) :: gauge, slope, total, work, share, crack_share, dcrack_share, dshare
    real(wp) :: flow(ncomp), dv(ncomp), dpull(ncomp, ncomp)
    integer :: j

    cut%scale = model%scale
    cut%x = cut%scale*stress
    cut%opening = times(cracks%y, cut%x)
    dpull = times(cracks%y, cracks%y)
    do j = 1, ncomp
      dpull(:, j) = (dpull(:, j) + onset*cracks%y(:, j))*(cut%scale*cut%scale(j))
    end do
    cut%pull = times(dpull, stress)
    cut%load = abs(dot_product(cut%opening, cut%opening + onset*cut%x))
    gauge = 1 + r%yield
    slope = 2*power*gauge**(2*power - 1)
    crack_share = cut%load**(power - 1)
    dcrack_share = 2*(power - 1)*cut%load**(power - 2)
    total = gauge**(2*power) + crack_share*cut%load + 1.0e-100_wp
    r%yield = root(total) - 1
    cut%yield_by_sum = (1 + r%yield)/(2*power*total)

    work = max(dot_product(stress, r%flow), 1.0e-6_wp*norm(stress) + 1.0e-60_wp)
    share = gauge**(2*power)/work
    flow = share*r%flow + crack_share*cut%pull
    cut%flow_scale = 1/max(norm(flow), 1.0e-100_wp)
    flow = cut%flow_scale*flow
    do j = 1, ncomp
      dshare = (slope*r%yield_by_stress(j) - share*(r%flow(j) + dot_product(stress, r%flow_by_stress(:, j))))/work
      dv = dshare*r%flow + share*r%flow_by_stress(:, j) &
           + (dcrack_share*cut%pull(j))*cut%pull + crack_share*dpull(:, j)
      r%flow_by_stress(:, j) = cut%flow_scale*(dv - flow*dot_product(flow, dv))
      r%yield_by_stress(j) = cut%yield_by_sum*(slope*r%yield_by_stress(j) + 2*power*crack_share*cut%pull(j))
    end do
    do j = 1, size(r%yield_by_hardening)
      dshare = (slope*r%yield_by_hardening(j) - share*dot_product(stress, r%flow_by_hardening(:, j)))/work
      dv = dshare*r%flow + share*r%flow_by_hardening(:, j)
      r%flow_by_hardening(:, j) = cut%flow_scale*(dv - flow*dot_product(flow, dv))
      r%yield_by_hardening(j) = cut%yield_by_sum*slope*r%yield_by_hardening(j)
    end do
    r%flow = flow
  end subroutine cut_response

  !> The change of the yield function and of the flow when the crack tensor changes at fixed stress.
  pure subroutine vary_cut(cut, cracks, flow, dcracks, dyield, dflow)
    type(cut_detail), intent(in) :: cut
    type(surface_cut), intent(in) :: cracks
    real(wp), intent(in) :: flow(ncomp), dcracks(ncomp, ncomp)
    real(wp), intent(out) :: dyield, dflow(ncomp)
    real(wp) :: dopening(ncomp), dpull(ncomp), dload

    dopening = times(dcracks, cut%x)
    dpull = cut%scale*(times(dcracks, cut%opening) + times(cracks%y, dopening) + onset*dopening)
    dload = dot_product(dopening, 2*cut%opening + onset*cut%x)
    dyield = cut%yield_by_sum*power*cut%load**(power - 1)*dload
    dflow = cut%load**(power - 2)*((power - 1)*dload*cut%pull + cut%load*dpull)
    dflow = cut%flow_scale*(dflow - flow*dot_product(flow, dflow))
  end subroutine vary_cut

  !> The root of order 2*power.
  pure real(wp) function root(x)
    real(wp), intent(in) :: x

    root = sqrt(sqrt(sqrt(x)))
  end function root

end module khymnna_cut
