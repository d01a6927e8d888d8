! modes.c in Fortran. The axes of each array are in the reverse of C's order.
program modes
  use, intrinsic :: iso_c_binding
  implicit none

  interface
    integer(c_int32_t) function vibforce_create(problem) bind(c)
      import
      type(c_ptr), intent(out) :: problem
    end function
    integer(c_int32_t) function vibforce_destroy(problem) bind(c)
      import
      type(c_ptr), value :: problem
    end function
    integer(c_int32_t) function vibforce_get_message(problem, text, size, length) bind(c)
      import
      type(c_ptr), value :: problem
      character(kind=c_char) :: text(*)
      integer(c_int64_t), value :: size
      integer(c_int64_t), intent(out) :: length
    end function
    integer(c_int32_t) function vibforce_set_transfer(problem, h, lines, sensors, points) bind(c)
      import
      type(c_ptr), value :: problem
      complex(c_double_complex), intent(in) :: h(*)
      integer(c_int64_t), value :: lines, sensors, points
    end function
    integer(c_int32_t) function vibforce_reconstruct(problem, response, lines, sensors) bind(c)
      import
      type(c_ptr), value :: problem
      complex(c_double_complex), intent(in) :: response(*)
      integer(c_int64_t), value :: lines, sensors
    end function
    integer(c_int32_t) function vibforce_get_array(problem, name, index, values, size) bind(c)
      import
      type(c_ptr), value :: problem
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int64_t), value :: index, size
      type(*) :: values(*)
    end function
    integer(c_int32_t) function vibforce_get_text(problem, name, index, text, size, length) bind(c)
      import
      type(c_ptr), value :: problem
      character(kind=c_char) :: name(*), text(*)
      integer(c_int64_t), value :: index, size
      integer(c_int64_t), intent(out) :: length
    end function
  end interface

  integer, parameter :: dp = c_double
  integer(c_int64_t), parameter :: lines = 40, sensors = 12, points = 9, first = 0, room = 512
  complex(dp) :: transfer(points, sensors, lines), response(sensors, lines), forces(points, lines)
  real(dp) :: deviation(points, lines), sources(3, points), count(1)
  character(room) :: text
  integer(c_int64_t) :: length
  type(c_ptr) :: problem
  integer :: k, point

  call simulate()
  call check(vibforce_create(problem))
  call check(vibforce_set_transfer(problem, transfer, lines, sensors, points))
  call check(vibforce_reconstruct(problem, response, lines, sensors))

  call check(vibforce_get_text(problem, "status"//c_null_char, first, text, room, length))
  print "(a)", text(:length)
  call check(vibforce_get_array(problem, "forces"//c_null_char, first, forces, 2*points*lines))
  call check(vibforce_get_array(problem, "deviation"//c_null_char, first, deviation, points*lines))
  call check(vibforce_get_array(problem, "sources"//c_null_char, first, sources, 3*points))
  call check(vibforce_get_array(problem, "source_count"//c_null_char, first, count, 1_c_int64_t))
  do k = 1, nint(count(1))
    point = nint(sources(1, k))
    print "('point ', i0, ':', f13.9, ' N rms; first line', 2f13.9, 'i, deviation', f13.9)", &
      point, sources(2, k), forces(point + 1, 1), deviation(point + 1, 1)
  end do
  call check(vibforce_destroy(problem))

contains

  subroutine simulate()
    real(dp), parameter :: pi = acos(-1.0_dp)
    integer(c_int64_t) :: line, sensor, at, mode
    real(dp) :: ratio, phase
    transfer = 0
    do line = 1, lines
      do sensor = 1, sensors
        do mode = 1, 12
          ratio = (20.0_dp*mode**2/(80 + 20*line))**2
          do at = 1, points
            transfer(at, sensor, line) = transfer(at, sensor, line) &
              + sin(mode*pi*sensor/13)*sin(mode*pi*at/10)/(1 - ratio*(1, 0.05_dp))
          end do
        end do
        phase = real((line - 1)*sensors + sensor - 1, dp)**2
        response(sensor, line) = 2*transfer(3, sensor, line) + transfer(7, sensor, line) &
          + 0.05_dp*exp((0, 1)*phase)
      end do
    end do
  end subroutine

  subroutine check(status)
    integer(c_int32_t), intent(in) :: status
    if (status == 0) return
    if (vibforce_get_message(problem, text, room, length) > 0) length = min(length, room - 1)
    print "(a)", text(:length)
    error stop
  end subroutine

end program
