import Foundation

#if canImport(os)
  internal import os
#endif

/// `os_log` on Apple's systems, and elsewhere standard error.
enum SystemLog {
  static func write(_ record: RopewayLog.Record) {
    #if canImport(os)
      let log = OSLog(subsystem: Bundle.main.bundleIdentifier ?? "ropeway", category: record.target)
      // It has no level for warnings, and its own `Logger` makes them errors.
      let types: [OSLogType] = [.default, .error, .error, .info, .debug, .debug]
      // It cuts an entry at about 1,000 bytes, which a stack is longer than.
      for line in record.text.split(separator: "\n") {
        os_log("%{public}@", log: log, type: types[Int(record.level.rawValue)], String(line))
      }
    #else
      let line = "\(String(describing: record.level).uppercased()) \(record)\n"
      try? FileHandle.standardError.write(contentsOf: Data(line.utf8))
    #endif
  }
}
