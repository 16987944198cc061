!> The form of Settgast, Huetter, Kuna and Abendroth. Both networks see (I1, kappa, abs(plastic e12)).
!>   1. Yield function: norm(stress) - y, with y from the yield network. We divide it by y.
!>   2. Flow direction: coaxial with the stress, with principal values (cos(alpha), sin(alpha)) and
!>      alpha from the flow network. In Mandel components that is cos(beta) along p and sin(beta)
!>      along the plane deviator (d, s), where beta = 45 degrees - alpha.
!> Three guards are ours: inputs are clipped to the training domain, y cannot come near zero, and
!> the deviator's direction fades out on the hydrostatic axis, where it is undefined.
module khymnna_response
  use khymnna_algebra, only: wp, ncomp, identity, norm
  use khymnna_material, only: material_model, plastic_response, ndomain
  use khymnna_network, only: ninputs, evaluate
  implicit none
  private
  public :: respond, nearly_convex

  logical, parameter :: nearly_convex = .false.
  real(wp), parameter :: root2 = sqrt(2.0_wp), eighth_turn = atan(1.0_wp)

contains

  pure subroutine respond(model, stress, hardening, yield_only, response)
    type(material_model), intent(in) :: model
    real(wp), intent(in) :: stress(ncomp), hardening(2)
    logical, intent(in) :: yield_only  !< skip the flow and all derivatives
    type(plastic_response), intent(out) :: response
    real(wp) :: x(ninputs), dx(ninputs), y(2), dy(ninputs, 2), length, scale, least, max_shear

    max_shear = max(model%most(2*ncomp), -model%least(2*ncomp))
    x(1) = root2*min(max(stress(1), model%least(1)), model%most(1))
    x(2) = min(max(hardening(1), 0.0_wp), model%most(ndomain))
    x(3) = min(abs(hardening(2)), max_shear)/root2
    x(4) = 0
    length = max(norm(stress), 1.0e-30_wp*model%extent(1))
    least = 0.05_wp*minval(model%extent)
    if (yield_only) then
      call evaluate(model%nets(:, 1), model%weights, x, y)
      response%yield = length/max(y(1), least) - 1
      return
    end if

    dx = 0
    if (stress(1) > model%least(1) .and. stress(1) < model%most(1)) dx(1) = root2
    if (hardening(1) < model%most(ndomain)) dx(2) = 1
    if (x(3) > 0 .and. abs(hardening(2)) < max_shear) dx(3) = sign(1/root2, hardening(2))

    call evaluate(model%nets(:, 1), model%weights, x, y, dy, model%nets(:, 2))
    if (y(1) < least) dy(:, 1) = 0
    scale = 1/max(y(1), least)
    response%yield = length*scale - 1
    response%yield_by_stress = (stress/length - identity(:, 1)*(length*scale*dy(1, 1)*dx(1)))*scale
    response%yield_by_hardening = -dy(2:3, 1)*dx(2:3)*(length*scale**2)
    call coaxial_flow(stress, eighth_turn - y(2), -dy(:, 2)*dx, model%rounding*minval(model%extent), response)
  end subroutine respond

  pure subroutine coaxial_flow(stress, beta, dbeta, fade, response)
    real(wp), intent(in) :: stress(ncomp), beta
    real(wp), intent(in) :: dbeta(ninputs)  !< by the hydrostatic stress and the hardening variables
    real(wp), intent(in) :: fade  !< deviator below which its direction fades out
    type(plastic_response), intent(inout) :: response
    real(wp), parameter :: least_sine = 0.02_wp
    real(wp) :: deviator(ncomp), reciprocal, sine, v(ncomp), dv(ncomp, ncomp + 2), by_beta(ncomp)
    integer :: j

    reciprocal = 1/sqrt(stress(2)**2 + stress(3)**2 + fade**2)
    deviator = [0.0_wp, stress(2), stress(3)]*reciprocal
    ! A negative sine, a small fit error at the tip, would let plastic flow raise the deviator.
    sine = sqrt(sin(beta)**2 + least_sine**2)
    v = cos(beta)*identity(:, 1) + sine*deviator
    by_beta = sin(beta)*(cos(beta)/sine*deviator - identity(:, 1))
    dv(:, 1) = by_beta*dbeta(1)
    do j = 2, ncomp
      dv(:, j) = sine*reciprocal*(identity(:, j) - deviator*deviator(j))
      dv(:, ncomp + j - 1) = by_beta*dbeta(j)
    end do

    reciprocal = 1/max(norm(v), 1.0e-30_wp)
    v = v*reciprocal
    do j = 1, ncomp + 2
      dv(:, j) = (dv(:, j) - v*dot_product(v, dv(:, j)))*reciprocal
    end do
    response%flow = v
    response%flow_by_stress = dv(:, :ncomp)
    response%flow_by_hardening = dv(:, ncomp + 1:)
  end subroutine coaxial_flow

end module khymnna_response
