#pragma once

#include "core/file.h"

namespace flipwatt::daq::sigrok {

/// siglent-sds counts a frame's header among its samples. It therefore stops short of the frame's end, and then asks
/// its socket for no bytes, for ever. Only a failed read takes it out of that loop, ending the frame and the session.
/// So for as long as this object lives, reads of the process's one TCP connection fail.
class FailingReads {
 public:
  /// First drops the rest of the frame. Throws MeasurementError when there is no such connection.
  FailingReads();
  FailingReads(const FailingReads&) = delete;
  FailingReads& operator=(const FailingReads&) = delete;
  ~FailingReads();

 private:
  int descriptor_;
  FileDescriptor connection_;
};

}  // namespace flipwatt::daq::sigrok
