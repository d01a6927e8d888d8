/* Finds two simulated forces on a simply supported beam, whose transfer is a sum of modes. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <vibforce/vibforce.h>

enum { LINES = 40, SENSORS = 12, POINTS = 9, MODES = 12 };

/* The last axis holds the real and the imaginary part. */
static double transfer[LINES][SENSORS][POINTS][2];
static double response[LINES][SENSORS][2];
static double forces[LINES][POINTS][2];
static double deviation[LINES][POINTS];
static double sources[POINTS][3];

/* Acceleration per force between two places on a beam of 1 m and 2 kg, whose first mode is 20 Hz.
 */
static void accelerance(double frequency, double x, double y, double* h) {
  const double pi = acos(-1.0);
  for (int mode = 1; mode <= MODES; ++mode) {
    const double ratio = pow(20.0 * mode * mode / frequency, 2);
    const double real = 1 - ratio, imaginary = -0.05 * ratio;
    const double shape = sin(mode * pi * x) * sin(mode * pi * y);
    h[0] += shape * real / (real * real + imaginary * imaginary);
    h[1] -= shape * imaginary / (real * real + imaginary * imaginary);
  }
}

/* In place of a measurement: the response to 2 N at point 2 and 1 N at point 6, with errors. */
static void simulate(void) {
  for (int line = 0; line < LINES; ++line) {
    for (int sensor = 0; sensor < SENSORS; ++sensor) {
      double (*h)[2] = transfer[line][sensor];
      const double k = line * SENSORS + sensor;
      for (int point = 0; point < POINTS; ++point) {
        accelerance(100 + 20 * line, (sensor + 1) / 13.0, (point + 1) / 10.0, h[point]);
      }
      response[line][sensor][0] = 2 * h[2][0] + h[6][0] + 0.05 * cos(k * k);
      response[line][sensor][1] = 2 * h[2][1] + h[6][1] + 0.05 * sin(k * k);
    }
  }
}

static void check(vibforce_problem* problem, int32_t status) {
  char message[512];
  if (status == VIBFORCE_OK) return;
  vibforce_get_message(problem, message, sizeof message, NULL);
  fprintf(stderr, "error %d: %s\n", (int)status, message);
  exit(1);
}

int main(void) {
  vibforce_problem* problem;
  char text[512];
  double count;

  simulate();
  if (vibforce_create(&problem) != VIBFORCE_OK) return 1;
  check(problem, vibforce_set_transfer(problem, (double*)transfer, LINES, SENSORS, POINTS));
  check(problem, vibforce_reconstruct(problem, (double*)response, LINES, SENSORS));

  check(problem, vibforce_get_text(problem, "status", 0, text, sizeof text, NULL));
  printf("%s\n", text);
  check(problem, vibforce_get_array(problem, "forces", 0, (double*)forces, LINES * POINTS * 2));
  check(problem, vibforce_get_array(problem, "deviation", 0, (double*)deviation, LINES * POINTS));
  check(problem, vibforce_get_array(problem, "sources", 0, (double*)sources, POINTS * 3));
  check(problem, vibforce_get_number(problem, "source_count", &count));
  for (int k = 0; k < count; ++k) {
    const int point = (int)sources[k][0];
    printf("point %d: %.9f N rms; first line %.9f %+.9fi, deviation %.9f\n", point, sources[k][1],
           forces[0][point][0], forces[0][point][1], deviation[0][point]);
  }
  check(problem, vibforce_get_number(problem, "warning_count", &count));
  for (int k = 0; k < count; ++k) {
    vibforce_get_text(problem, "warning_message", k, text, sizeof text, NULL);
    printf("warning: %s\n", text);
  }
  return vibforce_destroy(problem);
}
