# Internal. How one robot's goals differ from the file's, with a version for each.

FleetGoal[] goals
uint32[] versions
