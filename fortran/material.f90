!> What a trained model consists of, and what a material point remembers.
!> Everything here is in the units of the training data; PROPS are applied at the Abaqus interface.
module khymnna_material
  use khymnna_algebra, only: wp, ncomp
  use khymnna_network, only: network
  implicit none
  private
  public :: material_model, material_point, plastic_response, ndomain
  public :: paper, scaled, regula_falsi, newton, finite_difference, analytic

  integer, parameter :: paper = 1, scaled = 2
  integer, parameter :: regula_falsi = 1, newton = 2
  integer, parameter :: finite_difference = 1, analytic = 2
  integer, parameter :: ndomain = 2*ncomp + 1  !< stress, inelastic strain and kappa

  type :: material_model
    integer :: form, solver, tangent
    type(network) :: yield_net, flow_net, damage_net  !< damage_net has no outputs without damage
    real(wp) :: stiffness(ncomp, ncomp), compliance(ncomp, ncomp)  !< of the virgin material
    real(wp) :: extent(ncomp)  !< of the largest yield surface on each axis
    real(wp) :: scale(ncomp)  !< 1/extent
    real(wp) :: safe_radius  !< no yield surface comes closer to the origin, in units of the extent
    real(wp) :: kappa_offset  !< the networks of the scaled form see log(kappa + kappa_offset)
    real(wp) :: rounding  !< angle over which a corner of the yield surface is rounded
    integer :: even_partner(ncomp), odd_partner(ncomp)  !< the symmetries; see khymnna_invariants
    real(wp) :: crack_compliance  !< twice the energy that a unit crack tensor stores at the limit load
    real(wp) :: lower(ndomain), upper(ndomain)  !< the training domain
  end type material_model

  !> The state of a point. Also holds the derivative of a state by one strain component.
  type :: material_point
    real(wp) :: stress(ncomp)
    real(wp) :: plastic_strain(ncomp)
    real(wp) :: hardening(2)  !< kappa and the signed plastic shear
    real(wp) :: cracks(ncomp, ncomp)  !< the crack tensor; see khymnna_damage
  end type material_point

  !> The yield function and the unit flow direction, with derivatives by stress and hardening.
  type :: plastic_response
    real(wp) :: yield, yield_by_stress(ncomp), yield_by_hardening(2)
    real(wp) :: flow(ncomp), flow_by_stress(ncomp, ncomp), flow_by_hardening(ncomp, 2)
  end type plastic_response

end module khymnna_material
