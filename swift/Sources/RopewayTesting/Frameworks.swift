@_exported import RopewayMocks

#if canImport(Testing)
  internal import Testing
#endif
#if canImport(XCTest)
  internal import XCTest
#endif

/// Reports to Swift Testing or XCTest. `RopewayMocks` finds it by its name.
@_documentation(visibility: internal)
public final class Frameworks: Reporting {
  /// The framework is chosen now, since the failure may come on a thread that knows of no test.
  package static func reporter(at place: Place) -> @Sendable (String) -> Void {
    #if canImport(Testing)
      let location = SourceLocation(
        fileID: "\(place.fileID)", filePath: "\(place.file)", line: Int(place.line), column: 1)
      if Test.current != nil {
        return { Issue.record(Comment(rawValue: $0), sourceLocation: location) }
      }
    #endif
    return { message in
      // Each does nothing unless it is the one that is running.
      #if canImport(XCTest)
        XCTFail(message, file: place.file, line: place.line)
      #endif
      #if canImport(Testing)
        Issue.record(Comment(rawValue: message), sourceLocation: location)
      #endif
    }
  }
}

extension Place {
  func fail(_ message: String) {
    Frameworks.reporter(at: self)(message)
  }
}
