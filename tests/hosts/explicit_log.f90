!> What Abaqus/Explicit would supply. It keeps the last message, and counts warnings and stops.
module explicit_log
  use, intrinsic :: iso_c_binding, only: c_char, c_int
  implicit none
  character(kind=c_char), bind(c) :: last_message(500)
  integer(c_int), bind(c) :: message_counts(2)
end module explicit_log

subroutine xplb_abqerr(level, text, integers, reals, words)
  use explicit_log, only: last_message, message_counts
  use khymnna_precision, only: hp
  implicit none
  integer, intent(in) :: level, integers(*)
  character(len=*), intent(in) :: text
  real(hp), intent(in) :: reals(*)
  character(len=8), intent(in) :: words(*)
  character(len=500) :: padded

  if (len(text) > len(padded)) error stop "Abaqus takes 500 characters"
  padded = text
  last_message = transfer(padded, last_message)
  if (level == -1) message_counts(1) = message_counts(1) + 1
end subroutine xplb_abqerr

subroutine xplb_exit()
  use explicit_log, only: message_counts
  implicit none

  message_counts(2) = message_counts(2) + 1
end subroutine xplb_exit
