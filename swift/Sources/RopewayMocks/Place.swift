import Foundation

/// A line of a test, where a failure is reported.
package struct Place: Sendable {
  package let fileID: StaticString
  package let file: StaticString
  package let line: UInt

  package init(_ fileID: StaticString, _ file: StaticString, _ line: UInt) {
    self.fileID = fileID
    self.file = file
    self.line = line
  }

  /// Fails the running test at this line, or is nil in a program that has no `RopewayTesting`.
  var reporter: (@Sendable (String) -> Void)? {
    (NSClassFromString("RopewayTesting.Frameworks") as? any Reporting.Type)?.reporter(at: self)
  }
}

/// Looked up by name, since this module is also linked where the test frameworks cannot be.
package protocol Reporting: AnyObject {
  static func reporter(at place: Place) -> @Sendable (String) -> Void
}
