!> What the UMAT needs from Abaqus in order to link.
subroutine stdb_abqerr()
  implicit none
end subroutine stdb_abqerr

subroutine xit()
  implicit none

  error stop "the UMAT stopped the job"
end subroutine xit

subroutine xplb_abqerr()
  implicit none
end subroutine xplb_abqerr

subroutine xplb_exit()
  implicit none

  error stop "XPLB_EXIT"
end subroutine xplb_exit
