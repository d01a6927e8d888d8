#pragma once

#if !defined(VIBFORCE_SHARED)
#define VIBFORCE_API
#elif !defined(_WIN32)
#define VIBFORCE_API __attribute__((visibility("default")))
#elif defined(vibforce_EXPORTS)
#define VIBFORCE_API __declspec(dllexport)
#else
#define VIBFORCE_API __declspec(dllimport)
#endif
