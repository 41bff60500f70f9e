/** The app is the tutorial's, whose second library is left out here. */
fun keepBooks() = Unit
