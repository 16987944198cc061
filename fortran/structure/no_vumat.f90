!> What is linked in place of a VUMAT when every material is built in. It is never called.
subroutine vumat()
  implicit none
end subroutine vumat
