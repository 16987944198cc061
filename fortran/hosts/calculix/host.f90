!> CalculiX calls UMAT as Abaqus/Standard does, but for these:
!>   1. SSE, SPD and KSPT come in unset.
!>   2. Its tensors are already in the material's axes, so following DROT would turn them twice.
!>   3. PNEWDT is ignored, so an increment that is refused must end the job.
module khymnna_calculix
  use khymnna_form, only: material_model
  use khymnna_job, only: usage, call_site
  use khymnna_messages, only: stop_at
  use khymnna_numbers, only: wp, no_rotation
  use khymnna_standard, only: serve_standard => serve
  implicit none
  private
  public :: serve

contains

  recursive subroutine serve(model, how, site, jstep, stress, statev, ddsdde, sse, spd, dstran, props, drot, pnewdt, &
                             served)
    type(material_model), intent(in) :: model
    type(usage), intent(in) :: how
    type(call_site), intent(in) :: site
    integer, intent(in) :: jstep(4)
    real(wp), intent(inout) :: stress(*), statev(*), ddsdde(*), sse, spd, pnewdt
    real(wp), intent(in) :: dstran(*), props(*), drot(3, 3)
    logical, intent(out) :: served
    type(call_site) :: known
    real(wp) :: ratio

    known = site
    known%section_point = 1
    sse = 0
    spd = 0
    ratio = 1
    call serve_standard(model, how, known, jstep, stress, statev, ddsdde, sse, spd, dstran, props, no_rotation, ratio, &
                        served)
    if (ratio < 1) call stop_at(site, "got a strain that is not finite, or left strict bounds. Use smaller steps.")
  end subroutine serve

end module khymnna_calculix
