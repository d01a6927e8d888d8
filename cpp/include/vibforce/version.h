#pragma once

#define VIBFORCE_VERSION "0.1.0"
